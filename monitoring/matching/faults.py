"""Air that the engine fails on must not hold up the air behind it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import IntegrityError

from monitoring.air.crashes import CrashError
from monitoring.air.storage_faults import LostFileError
from portal.serving.outages import UNREACHABLE
from portal.storage.errors import StorageError

logger = logging.getLogger(__name__)

INTEGRITY_RETRIES = 3
# These pass, and say nothing about the air: the task fails, and is tried again.
# The guard in `crashes` counts a MemoryError that keeps coming.
_PASSING = (*UNREACHABLE, StorageError, OSError, MemoryError)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class UnmatchableAirError(Exception):
    """Trying the same air again would fail again."""

    def __init__(self, cause: str, lost_file: str = "") -> None:
        super().__init__(cause)
        self.lost_file = lost_file


@contextmanager
def blaming_the_air(apart_from: type[Exception] = UnmatchableAirError) -> Iterator[None]:
    try:
        yield
    except LostFileError as error:
        raise UnmatchableAirError(str(error), error.name) from error
    except CrashError as error:
        raise UnmatchableAirError(str(error)) from error
    except (*_PASSING, UnmatchableAirError, apart_from):
        raise
    except Exception as error:
        raise UnmatchableAirError(f"{type(error).__name__}: {error}") from error


def retrying_integrity_errors(store: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a function that owns its transaction, beside which a song may be merged or deleted.

    The next attempt sees the change. An error that outlasts them all is the air's after all.
    """

    @wraps(store)
    def retrying(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        for _ in range(INTEGRITY_RETRIES):
            try:
                return store(*args, **kwargs)
            except IntegrityError as error:
                logger.warning(
                    "The database refused some matches, which are tried again: %s", error
                )
        return store(*args, **kwargs)

    return retrying
