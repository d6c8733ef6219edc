"""A machine that is set up unlike the others must not take part.

With another secret key, its workers would discard the others' tasks as forged. With other storage,
they would find no audio, and record the air as not monitored.
"""

import logging
import uuid
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, connections
from django.utils.crypto import salted_hmac

from portal.storage.errors import StorageError, StorageSettingError

logger = logging.getLogger(__name__)

FOLDER = "machines/"
_FOLDER_MARK = f"{FOLDER}mark"
# Running clusters hold PostgreSQL advisory locks of these classes, on a digest of each setting.
_KEY, _STORAGE = 0x41544B59, 0x41545354
_DIFFERENCES = {
    _KEY: "another secret key: give every machine the same AIRTALLY_SECRET_KEY",
    _STORAGE: "other file storage: give every machine the same bucket and prefix, or files/ folder",
}
_HELD = """
    SELECT DISTINCT classid::bigint, objid::bigint FROM pg_locks
    WHERE locktype = 'advisory' AND objsubid = 2 AND classid::bigint IN (%s, %s)
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""
_sessions: list[Any] = []  # open for as long as this process lives


def may_be_several() -> bool:
    return connection.vendor == "postgresql"


def join_installation(command: str) -> None:
    """Raises ImproperlyConfigured, or StorageError, if `airtally COMMAND` should not run here."""
    if command in ("serve", "web", "work", "capture"):
        _check_bucket()
    if not may_be_several():
        return
    if command == "work":
        _announce()
    with connection.cursor() as cursor:
        cursor.execute(_HELD, [_KEY, _STORAGE])
        held = cursor.fetchall()
    own = _digests() if held else {}
    for subject, digest in sorted(held):
        if digest != own[subject]:
            raise ImproperlyConfigured(
                f"workers on this database run with {_DIFFERENCES[subject]}. "
                "To change it, stop them all first."
            )


def _check_bucket() -> None:
    if not _bucket():
        return
    try:
        default_storage.check()  # type: ignore[attr-defined]
    except StorageSettingError:
        raise
    except StorageError as error:  # capture must go on into its spool, and tasks are tried again
        logger.warning("Starting without the storage: %s", error)


def _announce() -> None:
    if not _bucket() and not default_storage.exists(_FOLDER_MARK):
        with suppress(OSError):  # on a full disk, workers are needed to make room
            name = default_storage.save(_FOLDER_MARK, ContentFile(uuid.uuid4().bytes))
            if name != _FOLDER_MARK:
                default_storage.delete(name)
    _sessions.append(connections.create_connection("default"))
    with _sessions[-1].cursor() as cursor:
        for lock in _digests().items():
            cursor.execute("SELECT pg_advisory_lock_shared(%s::int, %s::int)", lock)


def _digests() -> dict[int, int]:
    return {_KEY: _digest(b""), _STORAGE: _digest(_bucket().encode() or _folder_mark(), "storage")}


def _digest(value: bytes, secret: str | None = None) -> int:
    return int.from_bytes(salted_hmac(__name__, value, secret).digest()[:4]) >> 1


def _bucket() -> str:
    """Without the endpoint, which each machine may know by another name."""
    options: Any = settings.STORAGES["default"].get("OPTIONS", {})
    return f"{options['bucket_name']}/{options['location']}" if "bucket_name" in options else ""


def _folder_mark() -> bytes:
    """A shared folder may be mounted anywhere, so it is known by a file in it."""
    try:
        with default_storage.open(_FOLDER_MARK) as file:
            return bytes(file.read())
    except FileNotFoundError:
        return b""
