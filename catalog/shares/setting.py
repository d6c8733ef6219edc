"""Replace sets of shares. A set is the shares of one song and right from one date."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from catalog import signals
from catalog.batches import batched, fetch_in
from catalog.models import BEGINNING, Holder, Revision, Right, Share, Song
from catalog.names import identity_keys
from catalog.shares.holders import holders_for
from portal import audit
from portal.models import User

WHOLE = Decimal(100)
PLACES = 6


class SetKey(NamedTuple):
    song: Song
    right: str
    valid_from: date

    def __str__(self) -> str:
        facts = {"song": self.song, "right": Right(self.right).label, "day": self.valid_from}
        if self.valid_from == BEGINNING:
            return _("%(song)s: %(right)s, undated") % facts
        return _("%(song)s: %(right)s, from %(day)s") % facts


class Part(NamedTuple):
    holder: str
    role: str
    percent: Decimal
    disputed: bool = False


Sets = Mapping[SetKey, Sequence[Part]]


def stored_sets(songs: Iterable[Song]) -> dict[SetKey, list[Part]]:
    """Each with its largest part first."""
    by_id = {song.pk: song for song in songs}
    shares = Share.objects.select_related("holder").order_by("-percent", "pk")
    sets: dict[SetKey, list[Part]] = defaultdict(list)
    for share in fetch_in(shares, "song", by_id):
        sets[SetKey(by_id[share.song_id], share.right, share.valid_from)].append(_part(share))
    return dict(sets)


def changes_among(sets: Sets, stored: Sets) -> Sets:
    """Those that differ from what is stored, under whichever names they give the holders."""
    keys = holder_keys([*sets.values(), *stored.values()])

    def content(parts: Sequence[Part]) -> set[Part]:
        return {part._replace(holder=keys[part.holder]) for part in parts}

    return {
        key: parts for key, parts in sets.items() if content(parts) != content(stored.get(key, ()))
    }


def holder_keys(sets: Iterable[Sequence[Part]]) -> dict[str, str]:
    return identity_keys(Holder, (part.holder for parts in sets for part in parts))


def faults(parts: Sequence[Part], keys: Mapping[str, str]) -> list[tuple[int, str, str]]:
    """What is wrong with a set: the place of the part, its column, and the cause.

    `keys` come from `holder_keys`, which looks up the names of many sets at once.
    """
    found = []
    seen = set()
    for place, part in enumerate(parts):
        if not 0 <= part.percent <= WHOLE:
            found.append((place, "percent", _("must lie between 0 and 100")))
        elif part.percent != round(part.percent, PLACES):
            cause = _("has more than %(places)d decimal places") % {"places": PLACES}
            found.append((place, "percent", cause))
        if (identity := (keys[part.holder], part.role)) in seen:
            cause = _("%(holder)s has a share in this role already") % {"holder": part.holder}
            found.append((place, "holder", cause))
        seen.add(identity)
    total = sum((part.percent for part in parts), Decimal())
    if total > WHOLE and not found:
        cause = _("the shares of this song, right and date add up to %(total)s%%, over 100%%")
        found.append((len(parts) - 1, "percent", cause % {"total": f"{total.normalize():f}"}))
    return found


@transaction.atomic
def set_shares(actor: User | None, sets: Sets) -> int:
    """Make each set exactly its parts; none removes it. Returns how many sets changed."""
    Revision.lock()
    keys = holder_keys(sets.values())
    if causes := [cause for parts in sets.values() for *_where, cause in faults(parts, keys)]:
        raise ValidationError(causes)
    holders = holders_for(actor, ((k.song, p.holder, p.role) for k, ps in sets.items() for p in ps))
    stored: dict[tuple[int, str, date], list[Share]] = defaultdict(list)
    for share in fetch_in(
        Share.objects.select_related("holder"), "song", (k.song.pk for k in sets)
    ):
        stored[share.song_id, share.right, share.valid_from].append(share)
    old_ids, new, changed = [], [], []
    for key, parts in sets.items():
        before = stored[key.song.pk, key.right, key.valid_from]
        after = [_share(key, part, holders[part.holder]) for part in parts]
        if _described(before) != _described(after):
            old_ids += [share.pk for share in before]
            new += after
            changed.append(key.song.pk)
            details = {"right": key.right, "valid_from": key.valid_from, "old": _described(before)}
            audit.record(actor, "shares.set", key.song, **details, new=_described(after))
    for ids in batched(old_ids):
        Share.objects.filter(pk__in=ids).delete()
    Share.objects.bulk_create(new)
    if changed:
        signals.shares_changed.send(Share, song_ids=sorted(set(changed)), actor=actor)
    return len(changed)


def _share(key: SetKey, part: Part, holder: Holder) -> Share:
    return Share(**key._asdict(), **part._asdict() | {"holder": holder})


def _described(shares: Iterable[Share]) -> list[Part]:
    return sorted(map(_part, shares))


def _part(share: Share) -> Part:
    return Part(share.holder.name, share.role, share.percent, share.disputed)
