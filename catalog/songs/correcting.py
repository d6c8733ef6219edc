"""A person says that a master is on the wrong song, or that a withdrawn one's plays are right."""

from dataclasses import dataclass

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.models import Master, Revision, Song
from catalog.models.songs import MAX_TITLE_LENGTH
from catalog.songs.moving import is_contested, move_masters
from catalog.songs.withdrawing import set_master_withdrawn
from catalog.songs.writing import write_songs
from portal import audit
from portal.models import User


@dataclass(frozen=True)
class Correction:
    master_id: int
    song_id: int | None  # None: it is none of the label's songs
    exchange: bool = False  # the other song's files come to this one
    reinstate: bool = False  # those of the files that are withdrawn

    def masters(self, actor: User) -> list[Master]:
        """Those that move, the named one first."""
        own = Master.objects.editable_by(actor).select_related("song")
        theirs = own.filter(song=self.song_id) if self.exchange and self.song_id else own.none()
        live = theirs.filter(withdrawn_at=None)
        return [own.get(pk=self.master_id), *(live or theirs)]


@transaction.atomic
def correct_master(actor: User, correction: Correction) -> Song:
    """Returns the song that has the master now. The caller has checked that the actor may."""
    Revision.lock()
    master, *others = masters = correction.masters(actor)
    if contested := next(filter(is_contested, masters), None):
        cause = _("“%(song)s” is in a conflict. Its files can move once that is settled.")
        raise ValidationError(cause % {"song": contested.song})
    if correction.song_id:
        target = Song.objects.get(pk=correction.song_id)
    else:
        target = _song_to_set_aside(actor, master)
    move_masters(actor, {master: target} | dict.fromkeys(others, master.song))
    for each in masters:
        if not correction.song_id or correction.reinstate:
            set_master_withdrawn(actor, each, withdrawn=not correction.song_id)
    moved = Master.objects.filter(pk__in=[each.pk for each in masters])
    moved.exclude(withdrawn_at=None).update(plays_confirmed=True)
    return target


def _song_to_set_aside(actor: User, master: Master) -> Song:
    """The music was aired all the same, so its money waits in suspense, under no shares."""
    song = Song(label=master.song.label, withdrawn_at=timezone.now())
    title = (_("Set aside: %(file)s") % {"file": master.file_name})[:MAX_TITLE_LENGTH]
    write_songs([(song, {"title": title, "kind": master.song.kind})])
    audit.record(actor, "song.add", song, new={"title": title})
    return song


@transaction.atomic
def confirm_plays(actor: User | None, master: Master) -> None:
    if Master.objects.filter(pk=master.pk, plays_confirmed=False).update(plays_confirmed=True):
        audit.record(actor, "master.confirm_plays", master.song, file=master.file_name)
