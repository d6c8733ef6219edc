"""Record that two songs overlap. Call these in a transaction, with the catalogue locked."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from catalog.conflicts.telling import tell_labels
from catalog.models import Conflict, ContestedMaster, Duplicate, Master, Song
from portal import audit
from portal.models import User

Outcome = Conflict.Outcome


def offer_merge(song: Song, first_song: Song, shared_s: float) -> None:
    if not Duplicate.objects.filter(_between(song, first_song)).exists():
        Duplicate.objects.create(song=song, first_song=first_song, shared_s=shared_s)


def note_same_sound(
    actor: User | None, master: Master, other: Master, shared_s: float
) -> Master.State:
    """Offer to merge the songs or, between labels, open a conflict. Returns the state it earns."""
    song, first_song = master.song, other.song
    if song.label_id == first_song.label_id:
        offer_merge(song, first_song, shared_s)
        return Master.State.READY
    if _conflicts(song, first_song).filter(outcome=Outcome.DISTINCT).exists():
        return Master.State.READY
    if lost := _lost_over(song, other):
        contest(lost, [master])
        return Master.State.LOST
    conflict, is_news = _open_over_sound(song, first_song, shared_s)
    Master.objects.filter(pk=master.pk).update(state=Master.State.HELD)
    contest(conflict, [master, other])
    if is_news:
        _announce(actor, conflict)
    return Master.State.HELD


def note_same_file(actor: User | None, song: Song, master: Master, name: str) -> Conflict | None:
    """Another song's master was delivered for this song too, as `name`."""
    if song.label_id == master.song.label_id:
        offer_merge(song, master.song, master.duration_s)
        return None
    if lost := _lost_over(song, master):
        return lost
    conflict, is_news = _open_over_sound(song, master.song, master.duration_s)
    contest(conflict, [master])
    file = conflict.contested.get(master=master)
    # Its own file, which a ruling took, comes back by a ruling for it in any case.
    if file.registered_for != song and not file.copy_name:
        file.copy_name = name
        file.save()
    if is_news:
        _announce(actor, conflict)
    return conflict


def note_same_isrc(actor: User | None, song: Song, holder: Song, isrc: str) -> None:
    """A song was given the ISRC of another label's. A ruling against it is not asked for twice."""
    for known in _conflicts(song, holder).filter(isrc=isrc):
        if known.is_open or known.is_lost_by(song) or known.outcome == Outcome.DISTINCT:
            return
    joinable = Conflict.objects.open().filter(song=song, first_song=holder, was_reopened=False)
    conflict = joinable.filter(isrc="").first() or Conflict(song=song, first_song=holder)
    conflict.isrc = isrc
    conflict.save()
    _announce(actor, conflict)


def contest(conflict: Conflict, masters: Sequence[Master]) -> None:
    """Add files of its two songs to what the conflict is about."""
    ContestedMaster.objects.bulk_create(
        (
            ContestedMaster(conflict=conflict, master=each, is_later=each.song == conflict.song)
            for each in masters
        ),
        ignore_conflicts=True,
    )


def _lost_over(song: Song, master: Master) -> Conflict | None:
    """The conflict in which the song has lost this master's sound to the master's song."""
    ruled = _conflicts(song, master.song).filter(contested__master=master)
    return next((conflict for conflict in ruled if conflict.is_lost_by(song)), None)


def _open_over_sound(song: Song, first_song: Song, shared_s: float) -> tuple[Conflict, bool]:
    """The two songs' open conflict, and whether it was not about sound so far."""
    still_open = _conflicts(song, first_song).filter(outcome=Outcome.OPEN)
    conflict = still_open.exclude(was_reopened=True, shared_s=0).order_by("-shared_s").first()
    conflict = conflict or Conflict(song=song, first_song=first_song)
    if conflict.shared_s:
        return conflict, False
    conflict.shared_s = shared_s
    conflict.save()
    return conflict, True


def _announce(actor: User | None, conflict: Conflict) -> None:
    audit.record(actor, "conflict.open", conflict, isrc=conflict.isrc, shared_s=conflict.shared_s)
    tell_labels(conflict, _("Conflict opened"))


def _conflicts(one: Song, other: Song) -> QuerySet[Conflict]:
    return Conflict.objects.filter(_between(one, other))


def _between(one: Song, other: Song) -> Q:
    return Q(song=one, first_song=other) | Q(song=other, first_song=one)
