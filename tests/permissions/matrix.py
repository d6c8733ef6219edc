"""The language of the files in `routes/`.

`Route("/songs/{song}/edit/", get="operator label", post="operator label")` says who gets an
answer; everyone else, and every other method, must be refused. `{song}` is an id from `world.py`.
`label`, `artist` and `station` own the world's objects. The plural adds a stranger of that role.

`Posted` sends a form twice: with the caller's own id, which must change something, and with a
foreign one, which must not.
"""

from importlib import import_module
from pathlib import Path
from typing import NamedTuple

ROLES = ("label", "artist", "station")
ACCOUNTS = {"operator", "newcomer", *ROLES, *(f"other_{role}" for role in ROLES)}
GROUPS = {
    "anyone": {"anonymous", *ACCOUNTS},
    "accounts": ACCOUNTS,
    **{f"{role}s": {role, f"other_{role}"} for role in ROLES},
    **{name: {name} for name in ACCOUNTS},
}


def callers_in(words):
    return set().union(*(GROUPS[word] for word in words.split()))


class Route(NamedTuple):
    path: str
    get: str = ""
    post: str = ""
    patch: str = ""
    delete: str = ""
    both: str = ""  # GET and POST
    status: int = 0  # what an allowed GET gets, if it is no success

    def allowed(self, method):
        shared = self.both if method in ("get", "post") else ""
        return callers_in(f"{getattr(self, method, '')} {shared}")


class Posted(NamedTuple):
    path: str
    caller: str
    data: dict  # a value may hold ids; a (name, content) pair is a file
    foreign: dict  # what replaces some of the data
    method: str = "post"  # "json" and "patch" send JSON


def entries(kind):
    files = sorted(Path(__file__).with_name("routes").glob("*.py"))
    modules = [import_module(f"tests.permissions.routes.{file.stem}") for file in files]
    return [entry for module in modules for entry in module.ENTRIES if isinstance(entry, kind)]
