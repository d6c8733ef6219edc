"""How long to wait for a lock that another process holds.

SQLite has one write lock, which an import or a close may keep for minutes. On PostgreSQL the same
work locks the ledger, the catalogue or a channel.
"""

import sqlite3
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.db import Error, OperationalError, connection

# Long enough for the brief writes of capture and matching, which come all the time.
MOMENT_S = 0.25
CATCH_UP_S = 1
ANNOUNCE_AFTER_S = 2
LOCK_NOT_AVAILABLE = "55P03"  # PostgreSQL's code for a wait that passed `lock_timeout`


class BusyError(Exception):
    """Another process kept a lock for longer than was allowed."""


@dataclass
class Reading:
    is_behind: bool = False  # some figures could not be brought up to date first


_reading: ContextVar[Reading | None] = ContextVar("reading", default=None)
_is_optional: ContextVar[bool] = ContextVar("is_optional", default=False)
_was_busy = threading.Event()


def is_busy(error: BaseException | None) -> bool:
    if not isinstance(error, OperationalError):
        return isinstance(error, BusyError)
    cause = error.__cause__
    if isinstance(cause, sqlite3.Error):
        return cause.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY  # the rest is a subcode
    return getattr(cause, "sqlstate", None) == LOCK_NOT_AVAILABLE


@contextmanager
def waiting_at_most(wait_s: float) -> Iterator[None]:
    """Raises BusyError if a statement inside has to wait longer than this for a lock."""
    # At least 1 ms, because PostgreSQL takes 0 to mean for ever.
    usual = _swap_timeout(str(max(1, round(wait_s * 1000))))
    try:
        yield
    except OperationalError as error:
        if is_busy(error):
            raise BusyError from error
        raise
    finally:
        with suppress(Error):  # a lost connection takes its timeout with it
            _swap_timeout(usual)


def _swap_timeout(timeout: str) -> str:
    with connection.cursor() as wrapped, connection.wrap_database_errors:
        cursor = wrapped.cursor  # the driver's own: these are not queries to log or count
        if connection.vendor == "sqlite":
            (usual,) = cursor.execute("PRAGMA busy_timeout").fetchone()
            cursor.execute(f"PRAGMA busy_timeout = {timeout}")
        else:
            swap = "SELECT current_setting('lock_timeout'), set_config('lock_timeout', %s, false)"
            usual, _new = cursor.execute(swap, [timeout]).fetchone()
    return str(usual)


@contextmanager
def if_free(wait_s: float = MOMENT_S) -> Iterator[None]:
    """For a write that its caller can do without. Raises BusyError.

    Once one such write has given up, those that follow in this process do not wait at all, until
    one gets through. So a long import does not slow every request down.
    """
    outer = _is_optional.set(True)
    try:
        with waiting_at_most(0 if _was_busy.is_set() else wait_s):
            yield
    except BusyError:
        _was_busy.set()
        raise
    else:
        _was_busy.clear()
    finally:
        _is_optional.reset(outer)


def is_optional() -> bool:
    """Whether the caller is inside `if_free`."""
    return _is_optional.get()


@contextmanager
def reading() -> Iterator[Reading]:
    """For a request or command that only reads. Its caller must tell the user if it `is_behind`."""
    outer = _reading.set(state := Reading())
    try:
        yield state
    finally:
        _reading.reset(outer)


def is_reading() -> bool:
    return _reading.get() is not None


@contextmanager
def catching_up() -> Iterator[None]:
    """For bringing stored figures up to date before they are read.

    Inside `reading`, the work is left for later if the database is busy. Anyone else waits, such
    as a task that puts the figures into a document.
    """
    if (state := _reading.get()) is None:
        yield
        return
    try:
        with if_free(CATCH_UP_S):
            yield
    except BusyError:
        state.is_behind = True


def announce_waits() -> None:
    """From here on, this command says so on standard error when it waits for a lock."""
    connection.execute_wrappers.append(_announcing)


def _announcing(execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
    if not _takes_lock(str(sql)):
        return execute(sql, *arguments)
    text = "airtally: waiting for the database, which is busy with other work…\n"
    timer = threading.Timer(ANNOUNCE_AFTER_S, sys.stderr.write, [text])
    timer.start()
    try:
        return execute(sql, *arguments)
    finally:
        timer.cancel()
        timer.join()  # the command may fork next


def _takes_lock(sql: str) -> bool:
    if connection.vendor == "sqlite":
        writes = ("BEGIN IMMEDIATE", "INSERT", "UPDATE", "DELETE")
        return not connection.in_atomic_block and sql.startswith(writes)
    return any(words in sql for words in ("pg_advisory", " FOR UPDATE", " FOR NO KEY UPDATE"))
