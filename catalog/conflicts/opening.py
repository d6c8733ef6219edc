"""Record that two songs overlap. Call these in a transaction."""

from django.db.models import Q

from catalog.models import Conflict, Duplicate, Song
from portal import audit
from portal.models import User


def note_same_sound(
    actor: User | None,
    song: Song,
    first_song: Song,
    shared_s: float,
    copy: tuple[str, str] = ("", ""),
) -> bool:
    """Offer to merge the songs or, between labels, open a conflict. True if the master must wait.

    `copy` is the hash and name of the file, if it is the first song's very own.
    """
    if song.label_id != first_song.label_id:
        conflict = open_conflict(actor, song, first_song, shared_s=shared_s, copy=copy)
        return conflict.outcome != Conflict.Outcome.DISTINCT
    if not Duplicate.objects.filter(_between(song, first_song)).exists():
        Duplicate.objects.create(song=song, first_song=first_song, shared_s=shared_s)
    return False


def open_conflict(
    actor: User | None,
    song: Song,
    first_song: Song,
    *,
    isrc: str = "",
    shared_s: float = 0,
    copy: tuple[str, str] = ("", ""),
) -> Conflict:
    """Two songs have one conflict. A settled one opens again only for a new ground."""
    conflict = Conflict.objects.filter(_between(song, first_song)).first()
    conflict = conflict or Conflict(song=song, first_song=first_song)
    grounds = {"isrc": isrc, "shared_s": shared_s, "sha256": copy[0], "file_name": copy[1]}
    new = {name: value for name, value in grounds.items() if value and not getattr(conflict, name)}
    for name, value in new.items():
        setattr(conflict, name, value)
    if new.keys() & {"isrc", "shared_s"}:
        conflict.outcome, conflict.settled_at, conflict.settled_by = (
            Conflict.Outcome.OPEN,
            None,
            None,
        )
        conflict.save()
        audit.record(actor, "conflict.open", conflict, isrc=isrc, shared_s=shared_s)
    elif new:
        conflict.save()
    return conflict


def _between(one: Song, other: Song) -> Q:
    return Q(song=one, first_song=other) | Q(song=other, first_song=one)
