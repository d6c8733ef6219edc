"""Air that the engine fails on must not hold up the air behind it."""

from collections.abc import Iterator
from contextlib import contextmanager

from portal.s3.errors import StorageError
from portal.serving.outages import UNREACHABLE

# These pass, and say nothing about the air: the task fails, and is tried again.
_PASSING = (*UNREACHABLE, StorageError, OSError, MemoryError)


class UnmatchableAirError(Exception):
    """Trying the same air again would fail again."""


@contextmanager
def blaming_the_air() -> Iterator[None]:
    try:
        yield
    except _PASSING:
        raise
    except Exception as error:
        raise UnmatchableAirError(f"{type(error).__name__}: {error}") from error
