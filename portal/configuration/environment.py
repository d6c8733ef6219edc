"""What the settings read from the process's environment and the home folder."""

import os
import secrets
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from portal.whole_files import replacing

# In the home.
SQLITE_FILE = "airtally.sqlite3"
KEY_FILE = "secret_key"
INSTALLATION_RECORD = "installation.json"
FORMATS_RECORD = "formats.json"


def whole_number(name: str, default: int, minimum: int = 1) -> int:
    text = os.environ.get(name, "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < minimum:
        raise ImproperlyConfigured(f"{name} must be a whole number from {minimum}, not {text!r}")
    return int(text)


def usable_cores() -> int:
    """A container, or `taskset`, may allow fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def one_of(name: str, choices: Sequence[str]) -> str:
    """The first choice is the default."""
    text = os.environ.get(name, "").strip() or choices[0]
    for choice in choices:
        if choice.lower() == text.lower():
            return choice
    raise ImproperlyConfigured(f"{name} must be {', '.join(choices[:-1])} or {choices[-1]}")


def prepare_home() -> Path:
    data_folder = Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share")
    home = Path(os.environ.get("AIRTALLY_HOME") or data_folder / "airtally").expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not any(home.iterdir()):  # made for us; a folder with other uses keeps its mode
            with suppress(PermissionError):
                home.chmod(0o700)
        (home / "tmp").mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        message = f"cannot use {home} as AIRTALLY_HOME: {error.strerror}"
        raise ImproperlyConfigured(message) from error
    return home


def has_been_used(home: Path) -> bool:
    """Whether it has had a database. The first release wrote only the second of these files."""
    return any((home / name).exists() for name in (INSTALLATION_RECORD, FORMATS_RECORD))


def stored_secret_key(home: Path) -> str:
    """A lost key is not replaced on disk: commands stop, unless they are told to take a new one."""
    file = home / KEY_FILE
    try:
        if has_been_used(home) and not file.exists():
            return secrets.token_urlsafe(48)
        key = _read_or_make_key(file)
    except OSError as error:
        raise ImproperlyConfigured(f"cannot use {file}: {error.strerror}") from error
    if not key:
        raise ImproperlyConfigured(f"{file} is empty. Put it back from a backup, or delete it.")
    return key


def _read_or_make_key(file: Path) -> str:
    home = file.parent
    if not file.exists():
        from filelock import FileLock

        with FileLock(home / "secret_key.lock"):
            if not file.exists():
                with replacing(file) as stream:
                    stream.write(secrets.token_urlsafe(48).encode())
    return file.read_text().strip()


def configure_numerics(home: Path) -> None:
    """Must run before NumPy and numba are imported, which read these variables once."""
    # Work is spread over processes; a thread pool in each would only fight for the same cores.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if "NUMBA_CACHE_DIR" in os.environ:
        return
    # Compiled code does not depend on the home, so a new home need not compile it again.
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "airtally/numba"
    try:
        cache.mkdir(parents=True, exist_ok=True)
        usable = os.access(cache, os.W_OK)
    except OSError:
        usable = False
    os.environ["NUMBA_CACHE_DIR"] = str(cache if usable else home / "numba")
