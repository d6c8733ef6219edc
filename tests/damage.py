"""What happens to stored files, in a folder or a bucket, and what `verify` says of it."""

from collections import defaultdict

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from portal.operations.verifying.files import check_files
from portal.operations.verifying.inspection import Inspection


def contents(name):
    with default_storage.open(name) as file:
        return file.read()


def lose(name):
    default_storage.delete(name)


def _rewrite(name, edit):
    edited = edit(contents(name))
    lose(name)
    assert default_storage.save(name, ContentFile(edited)) == name


def truncate(name):
    _rewrite(name, lambda data: data[: len(data) // 2])


def change(name):
    """The second half is blanked, and the size stays."""
    _rewrite(name, lambda data: data[: len(data) // 2].ljust(len(data), b"\0"))


def zero(name):
    _rewrite(name, lambda data: bytes(len(data)))


HARMS = (lose, truncate, change)


def verify_files(**options):
    """The lines about files, under "fault", "warning" and "repaired"."""
    (settings.AIRTALLY_HOME / "tmp").mkdir(exist_ok=True)
    lines, found = [], defaultdict(list)
    check_files(Inspection(lines.append, **options))
    for line in lines:
        kind, _, text = line.partition(": ")
        found[kind].append(text)
    return dict(found)
