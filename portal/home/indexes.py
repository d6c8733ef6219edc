"""The indexes are built from the rows of one database, and are wrong for any other."""

import shutil

from django.conf import settings
from django.core.files.storage import default_storage

from portal import registry
from portal.storage.inventory import names_in_storage


def drop_indexes() -> None:
    """The next search builds them again."""
    for folder in registry.indexes:
        shutil.rmtree(settings.AIRTALLY_HOME / folder, ignore_errors=True)
        if folder in registry.caches:
            for name in list(names_in_storage(folder)):
                default_storage.delete(name)
