"""The methods by name, with their options checked. Light to import."""

import math
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .method import Method

DEFAULT = "default"
NAMES = (DEFAULT, "mfcc", "philips", "sift", "bands", "wavelet")
COEFFICIENTS = range(8, 17)
RULES = ("ratio", "count")
# The module that a method needs, and its library. Each extra is named after its method.
_EXTRAS = {"sift": ("cv2", "OpenCV"), "wavelet": ("pywt", "PyWavelets")}


class MethodError(ValueError):
    """A method that cannot be used as asked. The message says what is needed."""


class Choice(NamedTuple):
    """A method and its options, in which None stands for the published value."""

    name: str = DEFAULT
    coefficients: int | None = None
    threshold: float | None = None
    rule: str | None = None

    def check(self) -> None:
        """Raise a MethodError if the method cannot be used with these options."""
        if self.name not in NAMES:
            raise MethodError(f"there is no method “{self.name}”: choose from {', '.join(NAMES)}")
        if self.coefficients is not None and self.coefficients not in COEFFICIENTS:
            raise MethodError(f"coefficients run from 8 to 16, not {self.coefficients}")
        if self.coefficients is not None and self.name != "mfcc":
            raise MethodError(f"only mfcc has coefficients, and {self.name} was chosen")
        if self.rule is not None and (self.name != "sift" or self.rule not in RULES):
            raise MethodError(f"only sift has a rule, which is {' or '.join(RULES)}")
        if self.threshold is not None:
            self._check_threshold(self.threshold)
        module, library = _EXTRAS.get(self.name, ("", ""))
        if module and find_spec(module) is None:
            raise MethodError(f"{self.name} needs {library}: pip install 'airtally[{self.name}]'")

    def load(self) -> "Method":
        """Import the method, and make it with the options that were given."""
        self.check()
        module = import_module(f"{__package__}.{self.name}")
        options = {
            "coefficients": self.coefficients,
            "threshold": self.threshold,
            "rule": self.rule,
        }
        given = {option: value for option, value in options.items() if value is not None}
        method: Method = getattr(module, self.name.capitalize())(**given)
        return method

    def _check_threshold(self, value: float) -> None:
        if self.name == DEFAULT:
            raise MethodError("default has no threshold to set: choose a published method")
        if self.name == "bands" or self.rule == "count":
            fits, needed = 1 <= value < math.inf, "a count, 1 or more"
        elif self.name in ("mfcc", "philips"):
            fits, needed = 0 < value < 0.5, "a bit error rate, above 0 and below 0.5"
        else:
            fits, needed = 0 < value <= 1, "a share, above 0 and at most 1"
        if not fits:
            raise MethodError(f"the threshold of {self.name} is {needed}, not {value:g}")
