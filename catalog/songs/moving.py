"""Give a master to another song. The plays that it heard follow it."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from catalog import signals
from catalog.conflicts.checking import check_again, offer_duplicates
from catalog.models import Conflict, Duplicate, Master, Revision, Song
from catalog.songs.audio_facts import follow_audio
from portal import audit
from portal.models import User
from portal.tasks import enqueue


def is_contested(master: Master) -> bool:
    """Whether a ruling on its song's sound is awaited, until which its label cannot move it."""
    return Conflict.objects.open().of(master.song).exclude(shared_s=0).exists()


def move_master(actor: User | None, master: Master, target: Song) -> None:
    move_masters(actor, {master: target})


@transaction.atomic
def move_masters(actor: User | None, targets: Mapping[Master, Song]) -> None:
    """The songs may be of any labels. Moving the masters back undoes it."""
    Revision.lock()
    departures = [(_move(actor, master, target), master) for master, target in targets.items()]
    for source, master in departures:
        follow_audio(source, departed=master)
    for target in targets.values():
        follow_audio(target)
    Revision.advance()


def _move(actor: User | None, master: Master, target: Song) -> Song:
    """Returns the song that it has left."""
    master.refresh_from_db()
    target.refresh_from_db()
    source = master.song
    if target.merged_into_id:
        raise ValidationError(_("“%(song)s” has been merged into another.") % {"song": target})
    if source == target:
        raise ValidationError(_("The file belongs to “%(song)s” already.") % {"song": target})
    master.song, master.label_id = target, master.label_id or target.label_id
    master.save(update_fields=["song", "label"])
    _compare_again(master, source)
    # Two entries, so that neither label's names the other's song.
    audit.record(actor, "master.leave", source, file=master.file_name, master_id=master.pk)
    audit.record(actor, "master.join", target, file=master.file_name, master_id=master.pk)
    signals.master_moved.send(Master, master=master, source=source, target=target, actor=actor)
    return source


def _compare_again(master: Master, source: Song) -> None:
    """Which songs sound the same has changed. Within a label, matching need not wait for that."""
    if source.withdrawn_at or source.label_id != master.song.label_id:
        check_again(Master.objects.filter(pk=master.pk))
        master.refresh_from_db(fields=["state"])
    Duplicate.objects.filter(Q(song=source) | Q(first_song=source), dismissed=False).delete()
    enqueue(offer_duplicates, [master.pk, *source.masters.values_list("pk", flat=True)])
