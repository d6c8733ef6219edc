"""The decorator of the hot loops, and where their machine code is kept."""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

ENGINE_FOLDER = Path(__file__).parent.parent


@cache
def source_digest(folder: Path) -> str:
    """A digest of the paths and contents of all Python files in a folder, at any depth."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.relative_to(folder).as_posix().encode() + b"\0")
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def _cache_folder(function: Callable[..., Any]) -> str:
    """Where a kernel's machine code is kept: a new folder for each version of its sources.

    numba notices a change to a kernel's own file only, though it compiles in the constants and
    kernels of other files. So the folder is named after all of the engine and, for a kernel
    outside the engine, after that kernel's own package too.
    """
    name, package = source_digest(ENGINE_FOLDER), Path(inspect.getfile(function)).parent
    if not package.is_relative_to(ENGINE_FOLDER):
        name += f"-{source_digest(package)}"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "airtally" / "numba")
    return str(base / name)


class _QuickCache(FunctionCache):
    """Loads machine code without importing all that numba can compile: a third of start-up."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(function: Function) -> Function:
    """Compile on first use and keep the result. Indices are not checked."""
    compile_ = numba.njit(nogil=True, fastmath=True, error_model="numpy")
    dispatcher = compile_(function)
    settings: Any = config
    usual, settings.CACHE_DIR = settings.CACHE_DIR, _cache_folder(function)
    try:
        dispatcher._cache = _QuickCache(function)
    except RuntimeError:
        pass  # Nowhere to write: each process compiles for itself.
    finally:
        settings.CACHE_DIR = usual
    return cast(Function, dispatcher)
