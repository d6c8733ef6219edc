"""Queries over more values than a database takes in one statement."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from django.db import models

T = TypeVar("T")
M = TypeVar("M", bound=models.Model)

BATCH_SIZE = 900  # under the 999 parameters of older SQLite builds


def batched(values: Iterable[T], size: int = BATCH_SIZE) -> Iterator[list[T]]:
    remaining = iter(values)
    while batch := list(islice(remaining, size)):
        yield batch


def fetch_in(rows: "models.QuerySet[M, T]", field: str, values: Iterable[Any]) -> Iterator[T]:
    """The rows whose field has one of the values. Empty values match nothing."""
    for batch in batched(dict.fromkeys(filter(None, values))):
        yield from rows.filter(**{f"{field}__in": batch})
