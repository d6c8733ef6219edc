"""A conflict ends without a ruling when its cause is gone. Call these with the catalogue locked."""

from collections.abc import Iterator, Mapping, Sequence

from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.conflicts.checking import check_again
from catalog.conflicts.opening import note_same_file, note_same_isrc, note_same_sound
from catalog.conflicts.telling import tell_labels
from catalog.models import Conflict, ContestedMaster, Master, Song
from catalog.songs.taking_over import is_free_for, take_over
from catalog.songs.writing import write_songs
from portal import audit
from portal.models import User


def review_conflicts(actor: User | None, songs: Sequence[Song]) -> None:
    """After these songs or files of theirs were withdrawn, or they lost something by a ruling."""
    for conflict in _unruled(songs):
        if conflict.isrc:
            _review_isrc(actor, conflict, [s for s in conflict.sides if s in songs])
        if conflict.is_open and conflict.shared_s:
            review_sound(actor, conflict)


def follow_isrcs(actor: User | None, wanted: Mapping[Song, str]) -> None:
    """After these songs were given these ISRCs, or asked for them. That corrects a mistyped one."""
    for conflict in _unruled(list(wanted)):
        corrected = [s for s in conflict.sides if wanted.get(s, conflict.isrc) != conflict.isrc]
        if not conflict.isrc or not corrected:
            continue
        if conflict.isrc_holder() in [conflict.opponent_of(song) for song in corrected]:
            drop_isrc(actor, conflict)
        else:
            _review_isrc(actor, conflict, corrected)


def drop_isrc(actor: User | None, conflict: Conflict) -> None:
    audit.record(actor, "conflict.withdraw", conflict, isrc=conflict.isrc)
    if conflict.shared_s:
        conflict.isrc = ""
        _narrow(conflict)
    else:
        _end(actor, conflict)


def review_sound(actor: User | None, conflict: Conflict) -> None:
    files = list(conflict.contested.select_related("master__song"))
    challenges = [file for file in files if _is_pursued(file)]
    defended = [file.master for file in files if file.copy_name or not file.challenger]
    # A conflict of release 0.1.0 does not list the earlier file until it is ruled on.
    if challenges and (not defended or any(_is_at_stake(each, conflict) for each in defended)):
        return
    audit.record(actor, "conflict.withdraw", conflict, shared_s=conflict.shared_s)
    shared_s = conflict.shared_s
    if conflict.isrc:
        conflict.contested.all().delete()
        conflict.shared_s = 0
        _narrow(conflict)
    else:
        _end(actor, conflict)
    gone = [each for each in defended if each.is_in_force and each.song not in conflict.sides]
    for file in challenges:
        _carry_on(actor, file, gone, shared_s)


def _unruled(songs: Sequence[Song]) -> Iterator[Conflict]:
    unruled = Conflict.objects.open().filter(was_reopened=False)
    ids = unruled.values_list("pk", flat=True)
    for pk in sorted({*fetch_in(ids, "song", songs), *fetch_in(ids, "first_song", songs)}):
        yield from unruled.filter(pk=pk)  # read anew, for an earlier one may have changed it


def _review_isrc(actor: User | None, conflict: Conflict, changed: list[Song]) -> None:
    isrc, holder = conflict.isrc, conflict.isrc_holder()
    if holder and holder in conflict.sides:
        if conflict.opponent_of(holder).withdrawn_at:
            drop_isrc(actor, conflict)
        return
    challenger = next((song for song in conflict.sides if song not in changed), None)
    if challenger and not holder:
        audit.record(
            None, "song.change", challenger, old={"isrc": challenger.isrc}, new={"isrc": isrc}
        )
        write_songs([(challenger, {"isrc": isrc})])
    drop_isrc(actor, conflict)
    if challenger and holder and holder.label_id != challenger.label_id:
        note_same_isrc(actor, challenger, holder, isrc)


def _is_pursued(file: ContestedMaster) -> bool:
    song = file.challenger
    if not song or song.withdrawn_at:
        return False
    return bool(file.copy_name) or (file.master.song == song and not file.master.withdrawn_at)


def _is_at_stake(master: Master, conflict: Conflict) -> bool:
    """A withdrawn file's plays still need a ruling."""
    return master.song in conflict.sides and (master.is_in_force or master.plays.exists())


def _carry_on(
    actor: User | None, file: ContestedMaster, gone: list[Master], shared_s: float
) -> None:
    """The challenger gets what it asked for, or takes the matter up with whoever has it now."""
    song, master = file.challenger, file.master
    assert song is not None
    if file.copy_name:
        master.refresh_from_db()
        if is_free_for(song, master):
            take_over(actor, master, song, file.copy_name)
        elif master.song != song:
            note_same_file(actor, song, master, file.copy_name)
        return
    row = Master.objects.filter(pk=master.pk)
    state = note_same_sound(actor, master, gone[0], shared_s) if gone else Master.State.READY
    if state == Master.State.READY:
        check_again(row)
    else:
        row.update(state=state)


def _narrow(conflict: Conflict) -> None:
    conflict.save()
    tell_labels(conflict, _("Conflict withdrawn in part"))


def _end(actor: User | None, conflict: Conflict) -> None:
    conflict.outcome = Conflict.Outcome.WITHDRAWN
    conflict.settled_at, conflict.settled_by = timezone.now(), actor
    conflict.save()
    tell_labels(conflict, _("Conflict withdrawn"))
