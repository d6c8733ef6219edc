"""Air that the engine fails on must not hold up the air behind it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import IntegrityError

from portal.s3.errors import StorageError
from portal.serving.outages import UNREACHABLE

logger = logging.getLogger(__name__)

INTEGRITY_RETRIES = 3
# These pass, and say nothing about the air: the task fails, and is tried again.
_PASSING = (*UNREACHABLE, StorageError, OSError, MemoryError)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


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


@contextmanager
def passing_over(air: object, work: str) -> Iterator[None]:
    """For work that can be done without: if the engine fails, that is logged and no more."""
    try:
        with blaming_the_air():
            yield
    except UnmatchableAirError:
        logger.exception("%s cannot be %s", air, work)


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
