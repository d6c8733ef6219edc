"""The operator's ruling on a conflict.

A ruling puts the ISRC and each contested file where its outcome says, wherever they are. So a
second ruling leaves things as it would have if it had been the first.
"""

from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.conflicts.checking import check_again
from catalog.conflicts.telling import tell_labels
from catalog.models import Conflict, ContestedMaster, Master, Revision, Song
from catalog.songs.audio_facts import follow_audio
from catalog.songs.lapsing import review_conflicts
from catalog.songs.moving import move_master
from catalog.songs.writing import write_songs
from catalog.text.file_names import file_key
from portal import audit
from portal.models import User

Outcome = Conflict.Outcome
State = Master.State


def possible_outcomes(conflict: Conflict) -> list[Conflict.Outcome]:
    can_differ = conflict.shared_s and not conflict.contested.exclude(copy_name="").exists()
    return [Outcome.FIRST, Outcome.LATER, *([Outcome.DISTINCT] if can_differ else [])]


@transaction.atomic
def settle_conflict(
    actor: User | None, conflict: Conflict, outcome: str, reason: str = ""
) -> list[str]:
    """Whoever wins the sound gets its plays, past and future. Songs and shares stay.

    Call `compare_sides` first. Returns what was done, in sentences for the operator.
    """
    Revision.lock()
    conflict.refresh_from_db()
    if not conflict.is_open:
        raise ValidationError(_("This conflict has been settled already."))
    if outcome not in possible_outcomes(conflict):
        raise ValidationError(_("That ruling does not apply to this conflict."))
    conflict.outcome, conflict.reason = outcome, reason
    conflict.settled_at, conflict.settled_by = timezone.now(), actor
    effects = list(_award_isrc(conflict))
    for file in conflict.contested.select_related("master__song"):
        effects += _award_file(actor, file)
    conflict.save()
    for song in conflict.sides:
        follow_audio(song)
    Revision.advance()
    audit.record(actor, "conflict.settle", conflict, outcome=outcome, reason=reason, done=effects)
    tell_labels(conflict, _("Conflict settled"))
    review_conflicts(actor, conflict.sides)
    return effects


def why_final(conflict: Conflict) -> str:
    """Why a conflict that has ended cannot be reopened, or nothing if it can."""
    if conflict.outcome == Outcome.WITHDRAWN:
        return _("It was not ruled on. It opens anew if the file or ISRC is registered again.")
    if conflict.song.label_id == conflict.first_song.label_id:
        return _("This ruling cannot be reopened, since both songs are now one label's.")
    if conflict.has_merged_its_songs:
        return _(
            "This ruling cannot be reopened: release 0.1.0 carried it out by merging the two "
            "songs, and did not record which plays and files were whose. To correct it, register "
            "the lost song again and move its files there, and their plays will follow."
        )
    return ""


@transaction.atomic
def reopen_conflict(actor: User | None, conflict: Conflict) -> None:
    """Nothing moves until the next ruling, so that money moves once, after its preview."""
    Revision.lock()
    conflict.refresh_from_db()
    if conflict.is_open:
        raise ValidationError(_("This conflict is open already."))
    if cause := why_final(conflict):
        raise ValidationError(cause)
    audit.record(actor, "conflict.reopen", conflict, outcome=conflict.outcome)
    conflict.outcome, conflict.was_reopened = Outcome.OPEN, True
    conflict.reason, conflict.settled_at, conflict.settled_by = "", None, None
    conflict.save()
    tell_labels(conflict, _("Conflict reopened"))


def _award_isrc(conflict: Conflict) -> Iterator[str]:
    if not (isrc := conflict.isrc):
        return
    winner = conflict.winner or conflict.first_song
    bearer = Song.objects.filter(isrc=isrc).first()  # may be a song that was merged into another
    holder = conflict.isrc_holder()
    if holder and holder != conflict.opponent_of(winner):
        yield _("The ISRC %(isrc)s stays with %(song)s.") % {"isrc": isrc, "song": _named(holder)}
        return
    former = conflict.isrc_taken_from
    taker = former if former and former.merged_into == winner and not former.isrc else winner
    restored, replaced = conflict.replaced_isrc, taker.isrc
    yield _("The ISRC %(isrc)s goes to %(song)s.") % {"isrc": isrc, "song": _named(winner)}
    if replaced:
        yield _("It replaces %s there.") % replaced
    if bearer:
        if restored and Song.objects.filter(isrc=restored).exists():
            restored = ""
        write_songs([(bearer, {"isrc": restored})])
        if restored:
            yield _("%(song)s gets %(isrc)s back.") % {"isrc": restored, "song": _named(bearer)}
    write_songs([(taker, {"isrc": isrc})])
    conflict.isrc_taken_from, conflict.replaced_isrc = bearer, replaced


def _award_file(actor: User | None, file: ContestedMaster) -> Iterator[str]:
    conflict, master = file.conflict, file.master
    names = {"file": master.file_name, "source": _named(master.song)}
    if master.song not in conflict.sides:
        yield _("%(file)s has since gone to %(source)s, and stays there with its plays.") % names
        return
    winner = conflict.winner or file.registered_for
    is_upheld = bool(file.copy_name) or file.registered_for == winner
    plays = master.plays.airings().count()
    has_matched = master.state == State.READY or master.plays.exists()
    if master.song != winner and (is_upheld or has_matched):
        _move(actor, file, winner)
        text = _("%(file)s goes from %(source)s to %(target)s. Airings that go with it: %(plays)d.")
        yield text % (names | {"target": _named(winner), "plays": plays})
    row = Master.objects.filter(pk=master.pk)
    if not is_upheld:
        row.update(state=State.LOST)
        yield _("%(file)s is not monitored from now on.") % names
    elif master.state != State.READY:
        check_again(row)
        if master.is_in_force:
            yield _("%(file)s is monitored for %(target)s.") % (names | {"target": _named(winner)})


def _move(actor: User | None, file: ContestedMaster, target: Song) -> None:
    """A file stays private to the label that sent it. One that both sent becomes the winner's."""
    master, sender_id = file.master, file.master.label_id
    move_master(actor, master, target)
    master.label_id = target.label_id if file.copy_name else sender_id
    if file.copy_name:
        master.file_name, file.copy_name = file.copy_name, master.file_name
        master.withdrawn_at, file.copy_withdrawn_at = file.copy_withdrawn_at, master.withdrawn_at
        master.file_key = file_key(master.file_name)
        file.save()
    master.save(update_fields=["label", "file_name", "file_key", "withdrawn_at"])


def _named(song: Song) -> str:
    return f"“{song}” ({song.label})" if song.label else f"“{song}”"
