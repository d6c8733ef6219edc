"""A queued task holds its function's dotted name, so a name stays importable after a move."""

import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from django.utils.module_loading import import_string

# For each module that is gone: its tasks, and their present dotted names.
_moved: dict[str, dict[str, str]] = {}


def register_former_name(former: str, present_module: str) -> None:
    """For a task whose module is gone. One whose module remains is imported there instead."""
    module, _dot, function = former.rpartition(".")
    _moved.setdefault(module, {})[function] = f"{present_module}.{function}"
    if _finder not in sys.meta_path:
        sys.meta_path.append(_finder)


class _FormerModules(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _moved else None

    def exec_module(self, module: Any) -> None:
        for function, present in _moved[module.__name__].items():
            setattr(module, function, import_string(present))


_finder = _FormerModules()
