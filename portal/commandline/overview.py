"""`airtally help`: Airtally's own commands, by job."""

from pathlib import Path

JOBS = {
    "Run it": {
        "serve": "run the portal, the workers and capture",
        "demo": "fill an empty home with synthetic music and broadcasts, and serve it",
        "web": "run the portal's pages alone",
        "work": "run the workers of one queue alone",
        "capture": "listen to the live channels alone",
    },
    "Set it up": {
        "user": "add accounts, set passwords and issue API tokens",
        "ingest": "register masters from files, folders, ZIPs and DDEX deliveries",
        "channel": "add, list, change, pause and resume channels",
        "load": "read a table, such as shares, tariffs or a station's log",
    },
    "Find plays": {
        "scan": "print or store the plays in recordings",
        "recording": "list, move and remove stored recordings",
        "repeats": "find air that recurs and matches no master",
    },
    "Report and pay": {
        "export": "write a table, such as plays or statements",
        "period": "show or close a month's royalties",
        "documents": "make a closed month's documents",
        "soundexchange": "write a station's SoundExchange Report of Use",
    },
    "Keep it safe": {
        "backup": "write the whole installation into one file",
        "restore": "bring an installation back from a backup",
        "verify": "check the database, the files, the index and the ledger",
        "rekey": "encrypt the stored secrets with a new secret key",
        "adopt": "make the database in use this home's, although it is refused",
    },
    "Study the methods": {
        "compare": "print the distance between two clips",
        "evaluate": "repeat the published experiments on your own music",
    },
}
_PACKAGES = ("portal", "catalog", "monitoring", "reports", "demo")


def own_commands() -> set[str]:
    """From the files, because Django cannot be asked without settings, which make a home."""
    root = Path(__file__).parents[2]
    return {
        file.stem
        for package in _PACKAGES
        for app in (package, f"{package}/*")
        for file in root.glob(f"{app}/management/commands/[!_]*.py")
    }


def overview() -> str:
    lines = ["Usage: airtally [--env-file FILE] COMMAND …"]
    for job, commands in JOBS.items():
        lines += ["", job, *(f"  {name:<15}{purpose}" for name, purpose in commands.items())]
    if others := own_commands().difference(*JOBS.values()):
        lines += ["", "Others", *(f"  {name}" for name in sorted(others))]
    lines += [
        "",
        "`airtally help COMMAND` gives a command's options. Of Django's commands, the harmless",
        "ones work too, such as `check --deploy`, `sendtestemail` and `shell`.",
    ]
    return "\n".join(lines)
