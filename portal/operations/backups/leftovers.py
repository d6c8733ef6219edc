"""What a restore finds in a home whose database is lost. It is kept, under another name."""

import shutil
from pathlib import Path

from django.conf import settings
from django.db import connection

from portal.configuration.environment import KEY_FILE, SQLITE_FILE, has_been_used
from portal.home import database
from portal.storage.set_aside import FOLDER, time_stamp


def set_aside_leftovers() -> Path | None:
    """Gives the folder in the home that they went to, if there were any."""
    home = settings.AIRTALLY_HOME
    databases = []
    if (file := database.sqlite_file()) and database.why_unreadable():
        databases.append(file)  # its log would be replayed into the new file
    if database.idle_sqlite_has_data():
        databases.append(home / SQLITE_FILE)  # it would pass for the home's without DATABASE_URL
    parts = (Path(f"{file}{ending}") for file in databases for ending in ("-wal", "-shm", ""))
    files = [part for part in parts if part.exists() and part.stat().st_size]
    if not files:
        return None
    folder = _new_folder()
    if connection.vendor == "sqlite":
        connection.close()
    for file in files:
        shutil.move(file, folder)
    return folder


def set_aside_key(successor: str) -> None:
    """The home's key may be the only one that reads the secrets of a database found later."""
    file = settings.AIRTALLY_HOME / KEY_FILE
    if file.exists() and has_been_used(file.parent) and file.read_text().strip() != successor:
        shutil.copy(file, _new_folder())


def _new_folder() -> Path:
    folder: Path = settings.AIRTALLY_HOME / FOLDER / time_stamp()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder
