"""SQLite makes a database wherever it finds none. In a home that has had one, that hides a loss."""

import sqlite3
from pathlib import Path
from typing import Any

from django.conf import settings

from portal.configuration.environment import has_been_used


class ExistingFileConnection(sqlite3.Connection):
    """The `factory` of every connection, so that a running service makes no new file either."""

    def __init__(self, database: str | Path, **options: Any) -> None:
        if has_been_used(settings.AIRTALLY_HOME):
            file = Path(database).absolute()
            if not file.exists():
                raise sqlite3.OperationalError(
                    f'{file} is missing: see "A lost database" in the docs'
                )
            database = f"{file.as_uri()}?mode=rw"
        super().__init__(database, **options)
