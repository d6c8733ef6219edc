import shutil

from django.conf import settings
from django.core.files.storage import FileSystemStorage, storages


def free_bytes() -> int | None:
    """On the disk that holds the stored files; None if they are not on a disk of ours."""
    if not isinstance(storages["default"], FileSystemStorage):
        return None
    try:
        return shutil.disk_usage(settings.MEDIA_ROOT).free
    except FileNotFoundError:
        return shutil.disk_usage(settings.AIRTALLY_HOME).free
