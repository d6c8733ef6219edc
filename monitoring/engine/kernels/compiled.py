"""The decorator that compiles the engine's hot loops, and the folder that keeps their code."""

import hashlib
import inspect
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

ENGINE_FOLDER = Path(__file__).parent.parent


@cache
def source_digest(folder: Path) -> str:
    """Hash the paths and contents of all Python files in a folder, at any depth."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.relative_to(folder).as_posix().encode() + b"\0")
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def _cache_folder(function: Callable[..., Any]) -> Path:
    """Return the folder for a kernel's machine code, a new one for each version of its sources.

    numba notices a change to a kernel's own file only, though it compiles in the constants and
    kernels of other files. So the folder is named after all of the engine and, for a kernel
    outside the engine, after that kernel's own package too.
    """
    name, package = source_digest(ENGINE_FOLDER), Path(inspect.getfile(function)).parent
    if not package.is_relative_to(ENGINE_FOLDER):
        name += f"-{source_digest(package)}"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "airtally" / "numba")
    return base / name


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


class _QuickCache(FunctionCache):
    """Loads machine code without importing all that numba can compile.

    That saves each process half a second and 30 MB. It takes private parts of numba, so only one
    minor version is allowed.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(function: Function) -> Function:
    """Compile a function with numba on its first use, and keep the machine code for later runs.

    A kernel releases the GIL, does not check its indices, and divides by zero as NumPy does. It is
    compiled with fastmath, so it must not meet NaN or infinity. Regrouping an expression, or
    changing a number's type, can change the last bits of its results.
    """
    dispatcher = numba.njit(nogil=True, fastmath=True, error_model="numpy")(function)
    folder = _cache_folder(function)
    # If the folder cannot be written, each process compiles for itself. Left alone, numba would
    # choose another folder, whose name does not change with the sources.
    if _is_writable(folder):
        # A cache reads this setting as it is made. It is put back for librosa's kernels.
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = usual
    return cast(Function, dispatcher)
