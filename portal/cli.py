"""The `airtally` command: Django's command line, on a home that is always ready."""

import atexit
import errno
import gc
import os
import re
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import DatabaseError, OperationalError

from portal.commandline.allowed import READ_ONLY, refuse_unless_allowed
from portal.commandline.env_file import read_env_file
from portal.commandline.overview import overview
from portal.configuration import logs
from portal.configuration.environment import has_been_used
from portal.database import lock_timeout
from portal.serving.supervisor import end_with_supervisor
from portal.storage.errors import StorageError

SERVICES = {"serve", "web", "work", "capture"}
# These deal with a home that the others refuse.
OPEN_THE_HOME_THEMSELVES = {"adopt", "restore"}
NEARLY_FULL_BYTES = 1_000_000


def main() -> None:
    end_with_supervisor()
    _load_env_file()
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    arguments = _command_to_run(sys.argv[1:])
    os.umask(0o077)
    _choose_log_format(arguments[0])
    try:
        _set_up_django()
        if arguments[0] in SERVICES:
            logs.log_crashes()
        else:
            lock_timeout.announce_waits()
        if not {"-h", "--help"} & set(arguments):
            _prepare(*arguments)
    except (ImproperlyConfigured, StorageError) as error:
        sys.exit(f"airtally: {error}")
    except DatabaseError as error:
        sys.exit(_database_failure(error))
    try:
        execute_from_command_line(["airtally", *arguments])
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader (`| head`) has left; keep Python from failing again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except DatabaseError as error:
        if not isinstance(error, OperationalError) and not _is_damage(error):
            raise
        sys.exit(_database_failure(error))
    except (ImproperlyConfigured, StorageError) as error:
        sys.exit(f"airtally: {error}")
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        sys.exit(f"airtally: {error.strerror}. Make room, and run this again.")
    except KeyboardInterrupt:
        sys.exit(130)


def _load_env_file() -> None:
    """As under systemd, the file's variables replace those of the environment."""
    option, is_joined, name = (sys.argv[1:] or [""])[0].partition("=")
    if option != "--env-file":
        return
    del sys.argv[1]
    if not is_joined and sys.argv[1:]:
        name = sys.argv.pop(1)
    if not name:
        sys.exit("airtally: --env-file needs the name of a file")
    try:
        os.environ.update(read_env_file(Path(name)))
    except (OSError, ValueError) as error:
        sys.exit(f"airtally: cannot use {name}: {getattr(error, 'strerror', None) or error}")


def _command_to_run(arguments: list[str]) -> list[str]:
    """Ends the process if the answer needs no home: the overview, the version or a refusal."""
    name, *rest = arguments or ["help"]
    if name in ("version", "--version"):
        print(f"Airtally {version('airtally')}")
        sys.exit()
    if name in ("help", "-h", "--help"):
        if not rest or rest[0] == "help" or rest[0].startswith("-"):
            print(overview())
            sys.exit()
        arguments = [rest[0], *rest[1:], "--help"]
    refuse_unless_allowed(arguments)
    return arguments


def _prepare(command: str, *options: str) -> None:
    from portal.home import opening, secret_key
    from portal.storage import machines

    if command in READ_ONLY | OPEN_THE_HOME_THEMSELVES:
        return
    if command == "migrate" and {"--plan", "--check"} & set(options):
        opening.inspect_home()
        return
    opening.open_home(for_service=command in SERVICES, needs_key=command != "rekey")
    machines.join_installation(command)
    if command not in ("migrate", "rekey"):
        secret_key.check_key()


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


def _is_damage(error: DatabaseError) -> bool:
    return getattr(error.__cause__, "sqlite_errorname", "").startswith(
        ("SQLITE_CORRUPT", "SQLITE_NOTADB")
    )


def _database_failure(error: DatabaseError) -> str:
    cause = " ".join(str(error).split())
    # With no room for its log, SQLite says no more than "disk I/O error".
    if "I/O" in cause and shutil.disk_usage(settings.AIRTALLY_HOME).free < NEARLY_FULL_BYTES:
        cause = f"the disk is full at {settings.AIRTALLY_HOME}"
    elif _is_damage(error):
        cause += ". Stop Airtally, move the file away, and run `airtally restore FILE`."
    elif re.search('database ".*" does not exist', cause) and has_been_used(settings.AIRTALLY_HOME):
        cause += ". Correct DATABASE_URL. If it is lost, create it and run `airtally restore FILE`."
    return f"airtally: cannot use the database: {cause}"
