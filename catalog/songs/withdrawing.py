"""Stop matching songs or masters, and start again. Past plays stay."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from catalog.batches import batched
from catalog.conflicts.checking import check_again
from catalog.models import Master, Revision, Song
from catalog.songs.audio_facts import follow_audio
from catalog.songs.lapsing import review_conflicts
from portal import audit
from portal.models import User

# A file that a ruling has gone against stays out, whatever its label does with it.
_TO_CHECK = (Master.State.READY, Master.State.HELD)


@transaction.atomic
def set_songs_withdrawn(actor: User | None, songs: QuerySet[Song], withdrawn: bool) -> int:
    Revision.advance()
    changing = list(songs.filter(withdrawn_at__isnull=withdrawn))
    for batch in batched(changing):
        when = timezone.now() if withdrawn else None
        Song.objects.filter(pk__in=[song.pk for song in batch]).update(withdrawn_at=when)
        if not withdrawn:
            check_again(Master.objects.filter(song__in=batch, state__in=_TO_CHECK))
    for song in changing:
        audit.record(actor, "song.withdraw" if withdrawn else "song.reinstate", song)
    if withdrawn:
        review_conflicts(actor, changing)
    return len(changing)


@transaction.atomic
def set_master_withdrawn(actor: User | None, master: Master, withdrawn: bool) -> None:
    Revision.advance()
    row = Master.objects.filter(pk=master.pk)
    when = timezone.now() if withdrawn else None
    if row.filter(withdrawn_at__isnull=withdrawn).update(withdrawn_at=when, plays_confirmed=False):
        if not withdrawn:
            check_again(row.filter(state__in=_TO_CHECK))
        master.refresh_from_db()
        follow_audio(master.song)
        action = "master.withdraw" if withdrawn else "master.reinstate"
        audit.record(actor, action, master.song, file=master.file_name)
        if withdrawn:
            review_conflicts(actor, [master.song])
