"""A key in the home travels in the archive.

One in the environment was kept out of the home on purpose, and stays out of the archive too. Its
digest lets a restore tell whether it has been given the same.
"""

import os
from collections.abc import Callable
from typing import NamedTuple

from django.conf import settings

from portal.accounts.hashing import digest_of
from portal.backups.archive import KEYS, ArchiveReader, ArchiveWriter
from portal.backups.errors import BackupError
from portal.disk_storage import flush_to_disk


class Key(NamedTuple):
    variable: str
    loss: str  # what happens without it
    is_essential: bool


# By the name of its file in the home.
KEY_FILES = {
    "secret_key": Key(
        "AIRTALLY_SECRET_KEY", "everyone must sign in again, and queued tasks are dropped", False
    ),
}


def digests_in_use() -> dict[str, str]:
    in_use = {
        name: os.environ.get(key.variable) or _in_home(name) for name, key in KEY_FILES.items()
    }
    return {name: digest_of(secret) for name, secret in in_use.items() if secret}


def save_keys(archive: ArchiveWriter) -> None:
    for name, key in KEY_FILES.items():
        if not os.environ.get(key.variable) and (secret := _in_home(name)):
            archive.add_bytes(f"{KEYS}/{name}", secret.encode())


def check_keys(archive: ArchiveReader, warn: Callable[[str], None]) -> None:
    carried = _carried(archive)
    for name, key in KEY_FILES.items():
        secret = os.environ.get(key.variable) or carried.get(name, "")
        if archive.manifest.key_digests.get(name) in (None, digest_of(secret)):
            continue
        remedy = "Unset it" if name in carried else "Set it as it was"
        text = f"{key.variable} is not what it was at the backup, so {key.loss}. {remedy}."
        if key.is_essential:
            raise BackupError(text)
        warn(text)


def restore_keys(archive: ArchiveReader) -> None:
    for name, secret in _carried(archive).items():
        draft = settings.AIRTALLY_HOME / f"{name}.partial"
        draft.touch(mode=0o600)
        draft.write_text(secret)
        flush_to_disk(draft)
        draft.replace(settings.AIRTALLY_HOME / name)
    flush_to_disk(settings.AIRTALLY_HOME)


def _in_home(name: str) -> str:
    file = settings.AIRTALLY_HOME / name
    return file.read_text().strip() if file.exists() else ""


def _carried(archive: ArchiveReader) -> dict[str, str]:
    members = archive.folder(KEYS)
    return {name: content.read().decode() for name, content, _size in members if name in KEY_FILES}
