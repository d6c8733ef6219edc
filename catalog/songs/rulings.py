"""The operator's ruling on a conflict."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Conflict, Master, Revision, Song
from catalog.songs.merging import absorb_song
from catalog.songs.withdrawing import check_again
from catalog.songs.writing import write_songs
from catalog.text.file_names import file_key
from portal import audit
from portal.models import User

Outcome = Conflict.Outcome


def possible_outcomes(conflict: Conflict) -> list[Conflict.Outcome]:
    can_differ = conflict.shared_s and not conflict.sha256
    return [Outcome.FIRST, Outcome.LATER, *([Outcome.DISTINCT] if can_differ else [])]


@transaction.atomic
def settle_conflict(actor: User | None, conflict: Conflict, outcome: str, reason: str = "") -> None:
    """Whoever wins the sound gets its plays, past and future. Shares never change hands."""
    Revision.lock()
    conflict.refresh_from_db()
    if not conflict.is_open:
        raise ValidationError(_("This conflict has been settled already."))
    if outcome not in possible_outcomes(conflict):
        raise ValidationError(_("That ruling does not apply to this conflict."))
    conflict.outcome, conflict.reason = outcome, reason
    conflict.settled_at, conflict.settled_by = timezone.now(), actor
    conflict.save()
    audit.record(actor, "conflict.settle", conflict, outcome=outcome, reason=reason)
    later, first = conflict.song, conflict.first_song
    if outcome == Outcome.LATER:
        _award(actor, conflict)
    elif outcome == Outcome.DISTINCT:
        _release(later)
        _release(first)
    elif conflict.shared_s and first.masters.filter(state=Master.State.HELD).exists():
        # The first song had the ISRC, but its audio came after the later one's.
        if later.masters.filter(state=Master.State.READY).exists():
            absorb_song(actor, later, first)
        _release(first)


def _award(actor: User | None, conflict: Conflict) -> None:
    later, first = conflict.song, conflict.first_song
    holder = Song.objects.filter(isrc=conflict.isrc).first() if conflict.isrc else None
    if holder and (holder.merged_into or holder) == first:
        write_songs([(holder, {"isrc": ""})])
        write_songs([(later, {"isrc": conflict.isrc})])
    if conflict.shared_s:
        first.masters.filter(sha256=conflict.sha256).update(
            label=later.label, file_name=conflict.file_name, file_key=file_key(conflict.file_name)
        )
        absorb_song(actor, first, later)
        _release(later)


def _release(song: Song) -> None:
    check_again(song.masters.filter(state=Master.State.HELD))
