"""The `airtally` command: Django's command line, on a home that is always ready."""

import atexit
import errno
import gc
import os
import shutil
import sys

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import OperationalError

from portal import logs, patience
from portal.s3.errors import StorageError
from portal.serving.supervisor import end_with_supervisor

# These report on or change the schema themselves, or never touch the database.
LEAVE_SCHEMA_ALONE = {"check", "makemigrations", "restore", "showmigrations", "sqlmigrate", "help"}
SERVICES = {"serve", "web", "work", "capture"}
NEARLY_FULL_BYTES = 1_000_000


def main() -> None:
    end_with_supervisor()
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    arguments = sys.argv[1:] or ["help"]
    os.umask(0o077)
    _choose_log_format(arguments[0])
    try:
        _set_up_django()
        if arguments[0] in SERVICES:
            logs.log_crashes()
        else:
            patience.announce_waits()
        if arguments[0] not in LEAVE_SCHEMA_ALONE and not {"-h", "--help"} & set(arguments):
            from portal import machines, schema
            from portal.encryption import keeping

            schema.refuse_unusable() if arguments[0] == "migrate" else schema.migrate_if_needed()
            machines.join_installation(arguments[0])
            if arguments[0] not in ("migrate", "rekey"):
                keeping.check_key()
    except (ImproperlyConfigured, StorageError) as error:
        sys.exit(f"airtally: {error}")
    except OperationalError as error:
        sys.exit(_database_failure(error))
    try:
        execute_from_command_line(["airtally", *arguments])
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader (`| head`) has left; keep Python from failing again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OperationalError as error:
        sys.exit(_database_failure(error))
    except (ImproperlyConfigured, StorageError) as error:
        sys.exit(f"airtally: {error}")
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        sys.exit(f"airtally: {error.strerror}. Make room, and run this again.")
    except KeyboardInterrupt:
        sys.exit(130)


def _set_up_django() -> None:
    """What is imported stays, so a search of it for garbage, now or on leaving, is time lost."""
    gc.disable()
    django.setup()
    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)


def _choose_log_format(command: str) -> None:
    """In the environment, so that the processes which this one starts write the same."""
    if not os.environ.get(logs.FORMAT_VARIABLE):
        is_collected = command in SERVICES and not sys.stderr.isatty()
        os.environ[logs.FORMAT_VARIABLE] = "json" if is_collected else "text"


def _database_failure(error: OperationalError) -> str:
    cause = " ".join(str(error).split())
    # With no room for its log, SQLite says no more than "disk I/O error".
    if "I/O" in cause and shutil.disk_usage(settings.AIRTALLY_HOME).free < NEARLY_FULL_BYTES:
        cause = f"the disk is full at {settings.AIRTALLY_HOME}"
    return f"airtally: cannot use the database: {cause}"
