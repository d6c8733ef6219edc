"""Locks by name, which write nothing to the database and end with their process."""

import fcntl
import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, connection

ASK_EVERY_S = 0.05


@contextmanager
def taking_turn(name: str, wait_s: float) -> Iterator[bool]:
    """Yields False if another process or thread has still not finished after `wait_s`."""
    key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]) >> 1  # a positive bigint
    try_lock = _try_file if connection.vendor == "sqlite" else _try_advisory_lock
    deadline_s = time.monotonic() + wait_s
    while True:
        with try_lock(key) as is_held:
            if is_held or time.monotonic() >= deadline_s:
                yield is_held
                return
        time.sleep(ASK_EVERY_S)


@contextmanager
def _try_advisory_lock(key: int) -> Iterator[bool]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [key])
        (is_held,) = cursor.fetchone()
    try:
        yield is_held
    finally:
        if is_held:
            with suppress(Error), connection.cursor() as cursor:  # a lost connection holds nothing
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


@contextmanager
def _try_file(key: int) -> Iterator[bool]:
    """All who share an SQLite database are on one machine, and share its home."""
    path = settings.AIRTALLY_HOME / "tmp" / f"turn-{key}.lock"
    path.parent.mkdir(exist_ok=True)
    with path.open("a") as file:
        is_held = False
        with suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_held = os.fstat(file.fileno()).st_nlink > 0  # or its last holder has just removed it
        try:
            yield is_held
        finally:
            if is_held:
                path.unlink(missing_ok=True)
