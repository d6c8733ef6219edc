from collections.abc import Callable, Collection
from dataclasses import dataclass

from django.db import DatabaseError
from django.utils.module_loading import import_string

from portal import registry

Repair = Callable[[], object]


@dataclass
class Inspection:
    """One run of the checks, which tell it what they find. It changes nothing unless `repair`."""

    say: Callable[[str], object]
    quick: bool = False
    strict: bool = False
    repair: bool = False
    all_strays: bool = False
    on_fault: Callable[[str], object] = lambda text: None
    faults: int = 0
    repairs: int = 0

    def run(self, subjects: Collection[str] | None = None) -> None:
        for subject, function in registry.checks.items():
            if subjects is not None and subject not in subjects:
                continue
            try:
                self.say(f"Checked {subject}: {import_string(function)(self)}.")
            except (DatabaseError, OSError) as error:
                self.fault(f"{subject} could not be checked: {' '.join(str(error).split())}")

    def fault(self, text: str, repair: Repair | None = None) -> None:
        """Something is lost or wrong. `repair` mends it, or returns False."""
        self._note(text, repair, is_fault=True)

    def warn(self, text: str, repair: Repair | None = None) -> None:
        """Something is untidy, and nothing is lost."""
        self._note(text, repair, is_fault=self.strict)

    def _note(self, text: str, repair: Repair | None, is_fault: bool) -> None:
        if self.repair and repair and repair() is not False:
            self.repairs += 1
            self.say(f"repaired: {text}")
            return
        if is_fault:
            self.faults += 1
            self.on_fault(text)
        hint = " (--repair mends this)" if repair and not self.repair else ""
        self.say(f"{'fault' if is_fault else 'warning'}: {text}{hint}")
