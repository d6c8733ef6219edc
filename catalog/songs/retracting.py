"""A label takes back what it has asked for in a conflict."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from catalog.conflicts.wording import is_challenger
from catalog.models import Conflict, Revision, Song
from catalog.songs.lapsing import drop_isrc, review_sound
from catalog.songs.withdrawing import set_master_withdrawn
from portal.models import User


def retracting_song(user: User, conflict: Conflict) -> Song | None:
    """The account's song that has a claim to take back, if any."""
    if not conflict.is_open or conflict.was_reopened:
        return None
    own = Song.objects.editable_by(user)
    songs = (conflict.song, conflict.first_song)
    return next((s for s in songs if own.contains(s) and is_challenger(s, conflict)), None)


@transaction.atomic
def withdraw_conflict(actor: User, conflict: Conflict) -> None:
    """Gives up the ISRC that the song asked for, and withdraws its held files. No play moves."""
    Revision.lock()
    conflict.refresh_from_db()
    if not conflict.is_open:
        raise ValidationError(_("This conflict has been settled already."))
    if conflict.was_reopened:
        raise ValidationError(_("This conflict has been ruled on before, and needs a new ruling."))
    if not (song := retracting_song(actor, conflict)):
        raise ValidationError(_("Only the label that came later can withdraw a conflict."))
    files = [file for file in conflict.contested.all() if file.challenger == song]
    if conflict.isrc_holder() == conflict.opponent_of(song):
        drop_isrc(actor, conflict)
    for file in files:
        if file.copy_name:
            file.copy_name = ""
            file.save()
        else:
            set_master_withdrawn(actor, file.master, True)
    conflict.refresh_from_db()
    if conflict.is_open and conflict.shared_s:
        review_sound(actor, conflict)
