"""Writes that a request can do without, and so should not wait long for."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import OperationalError, connection


class BusyError(Exception):
    """Another process kept SQLite, which has one writer at a time, for longer than was allowed."""


@contextmanager
def waiting_at_most(patience_s: float) -> Iterator[None]:
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        (usual_ms,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute(f"PRAGMA busy_timeout = {round(patience_s * 1000)}")
        try:
            yield
        except OperationalError as error:
            if "locked" not in str(error):
                raise
            raise BusyError from error
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {usual_ms}")
