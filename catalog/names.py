"""Find labels, artists and holders by name, and create those that are new."""

from collections.abc import Iterable
from typing import Any, TypeVar

from django.db.models import F, QuerySet

from catalog.batches import fetch_in
from catalog.models import Artist, Holder, Label
from catalog.models.named import Aliased
from catalog.text import zawgyi
from catalog.text.folding import name_key, tidy

N = TypeVar("N", bound=Aliased)


def labels_named(names: Iterable[str]) -> dict[str, Label]:
    return _find_or_create(Label, names)


def artists_named(names: Iterable[str]) -> dict[str, Artist]:
    return _find_or_create(Artist, names)


def holders_named(names: Iterable[str]) -> dict[str, Holder]:
    return _find_or_create(Holder, names)


def find_named(model: type[N], names: Iterable[str]) -> dict[str, N]:
    """Those of the names that are known: as typed, as an alias, or converted from Zawgyi."""
    keys = {name: (name_key(tidy(name)), stored_key(name)) for name in dict.fromkeys(names)}
    wanted = [key for pair in keys.values() for key in pair]
    known = {each.key: each for each in fetch_in(model._default_manager.all(), "key", wanted)}
    by_alias: QuerySet[Any] = model._default_manager.annotate(alias_key=F("aliases__key"))
    for owner in fetch_in(by_alias, "alias_key", (key for key in wanted if key not in known)):
        known[owner.alias_key] = owner
    found = ((name, known.get(typed) or known.get(read)) for name, (typed, read) in keys.items())
    return {name: each for name, each in found if each}


def identity_keys(model: type[Aliased], names: Iterable[str]) -> dict[str, str]:
    """For each name a key, which is the same for all names of one label, artist or holder."""
    wanted = set(names)
    known = find_named(model, wanted)
    return {name: known[name].key if name in known else stored_key(name) for name in wanted}


def stored_key(name: str) -> str:
    return name_key(zawgyi.read(tidy(name)).text)


def _find_or_create(model: type[N], names: Iterable[str]) -> dict[str, N]:
    wanted = list(dict.fromkeys(names))
    found = find_named(model, wanted)
    missing = [name for name in wanted if name not in found]
    new = []
    for name in map(tidy, missing):
        text = zawgyi.read(name).text
        new.append(model(name=text, original_name=name if text != name else ""))
        new[-1].derive_keys()
    model._default_manager.bulk_create(new, ignore_conflicts=True)
    return found | find_named(model, missing)
