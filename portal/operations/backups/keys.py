"""The secret key signs sessions and tasks, and encrypts the stored secrets.

A key in the home travels in the archive. One in the environment was kept out of the home on
purpose, and stays out of the archive too. Its digest tells a restore whether it has the same.
"""

import os

from django.conf import settings
from django_q.conf import Conf

from portal.accounts.hashing import digest_of
from portal.home.secret_key import KEY_VARIABLE, store_key, store_missing_key
from portal.operations.backups.archive import KEYS, ArchiveReader, ArchiveWriter
from portal.operations.backups.leftovers import set_aside_key

NAME = "secret_key"


def digests_in_use() -> dict[str, str]:
    return {NAME: digest_of(settings.SECRET_KEY)}


def save_key(archive: ArchiveWriter) -> None:
    if not os.environ.get(KEY_VARIABLE):
        archive.add_bytes(f"{KEYS}/{NAME}", settings.SECRET_KEY.encode())


def restore_key(archive: ArchiveReader) -> bool:
    """Whether the key in use is now the backup's."""
    for name, content, _size_bytes in archive.folder(KEYS):
        if name != NAME:
            continue
        secret = content.read().decode()
        set_aside_key(successor=secret)
        store_key(secret)
        if not os.environ.get(KEY_VARIABLE):
            # The migrations that follow may encrypt, or queue a task.
            settings.SECRET_KEY = Conf.SECRET_KEY = secret
    store_missing_key()
    return archive.manifest.key_digests == digests_in_use()
