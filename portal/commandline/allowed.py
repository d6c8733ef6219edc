"""Which commands may run. One that a library adds is refused until it is listed here."""

import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from portal.commandline.overview import own_commands

# These change no row, so they run on the database as it is.
READ_ONLY = {
    "check",
    "compilemessages",
    "diffsettings",
    "findstatic",
    "makemessages",
    "makemigrations",
    "sendtestemail",
    "showmigrations",
    "sqlmigrate",
}
FROM_DJANGO = {*READ_ONLY, "clearsessions", "migrate", "shell"}

_NO_AUDIT = "it would change or delete data behind the audit log"
_QUEUES = "use `airtally work`, and /metrics for the state of the queues"
_INSTEAD = {
    "changepassword": "use `airtally user password EMAIL`",
    "createsuperuser": "use `airtally user add EMAIL --role operator`",
    "dbshell": _NO_AUDIT,
    "dumpdata": "use `airtally backup FILE` or `airtally export`",
    "flush": "it would delete all data. To start afresh, set AIRTALLY_HOME to a new folder",
    "loaddata": "use `airtally restore FILE` or `airtally load`",
    "qcluster": _QUEUES,
    "qinfo": _QUEUES,
    "qmemory": _QUEUES,
    "qmonitor": _QUEUES,
    "remove_stale_contenttypes": _NO_AUDIT,
    "runserver": "use `airtally serve`",
    "testserver": "use `airtally demo`",
}


def refuse_unless_allowed(arguments: Sequence[str]) -> None:
    """Ends the process, with the reason and what to use instead."""
    name, *rest = arguments
    if name == "migrate":
        _refuse_all_but_forwards(rest)
    if name in FROM_DJANGO or name in (own := own_commands()):
        return
    if name in _INSTEAD:
        sys.exit(f"airtally: Django's `{name}` is refused: {_INSTEAD[name]}.")
    close = get_close_matches(name.lower(), [*own, *FROM_DJANGO, "help"], n=1)
    suggestion = f" Did you mean `{close[0]}`?" if close else ""
    sys.exit(f"airtally: there is no command `{name}`.{suggestion} `airtally help` lists them.")


def guard_django_admin() -> None:
    """The same refusals for `django-admin` and `python -m django`, which pass `portal.cli` by."""
    program = Path(sys.argv[0])
    is_django = program.name == "django-admin" or program.parts[-2:] == ("django", "__main__.py")
    if is_django and sys.argv[1:] and sys.argv[1] not in ("help", "-h", "--help", "version"):
        refuse_unless_allowed(sys.argv[1:])


def _refuse_all_but_forwards(arguments: Sequence[str]) -> None:
    harmless = ArgumentParser("airtally migrate", add_help=False, allow_abbrev=False)
    harmless.add_argument("-v", "--verbosity", "--settings", "--pythonpath", "--database")
    harmless.add_argument(
        *("-h", "--help", "--plan", "--check", "--noinput", "--no-input", "--skip-checks"),
        *("--traceback", "--no-color", "--force-color"),
        action="store_true",
    )
    if others := harmless.parse_known_args(arguments)[1]:
        sys.exit(
            f"airtally: `migrate {' '.join(others)}` is refused: undoing or faking a migration "
            "loses data. Plain `airtally migrate` brings the database up to date, and the way "
            "back is `airtally restore`."
        )
