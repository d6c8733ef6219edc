"""Stop matching songs or masters, and start again. Past plays stay."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from catalog.batches import batched
from catalog.conflicts.checking import check_new_masters
from catalog.models import Master, Revision, Song
from catalog.songs.audio_facts import follow_audio
from portal import audit
from portal.models import User
from portal.tasks import enqueue


@transaction.atomic
def set_songs_withdrawn(actor: User | None, songs: QuerySet[Song], withdrawn: bool) -> int:
    Revision.advance()
    changing = list(songs.filter(withdrawn_at__isnull=withdrawn))
    for batch in batched(changing):
        when = timezone.now() if withdrawn else None
        Song.objects.filter(pk__in=[song.pk for song in batch]).update(withdrawn_at=when)
        if not withdrawn:
            check_again(Master.objects.filter(song__in=batch, state=Master.State.READY))
    for song in changing:
        audit.record(actor, "song.withdraw" if withdrawn else "song.reinstate", song)
    return len(changing)


@transaction.atomic
def set_master_withdrawn(actor: User | None, master: Master, withdrawn: bool) -> None:
    Revision.advance()
    row = Master.objects.filter(pk=master.pk)
    when = timezone.now() if withdrawn else None
    if row.filter(withdrawn_at__isnull=withdrawn).update(withdrawn_at=when, plays_confirmed=False):
        if not withdrawn:
            check_again(row.filter(state=Master.State.READY))
        master.refresh_from_db()
        follow_audio(master.song)
        action = "master.withdraw" if withdrawn else "master.reinstate"
        audit.record(actor, action, master.song, file=master.file_name)


def check_again(masters: QuerySet[Master]) -> None:
    """While these were not matching, somebody else may have registered the same sound."""
    if masters.update(state=Master.State.CHECKING):
        enqueue(check_new_masters)
