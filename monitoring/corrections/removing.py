from functools import partial

from django.db import transaction

from monitoring.air.layers import own_air
from monitoring.corrections import settling
from monitoring.models import CaptureJob
from monitoring.plays.shelving import plays_heard_in, shelve_decisions
from monitoring.repeats.retracting import retract_air
from portal import audit
from portal.models import User
from portal.previews import Preview, preview_change
from portal.tasks import enqueue

MEASURE_OVERLAPS = "monitoring.matching.overlaps.measure_overlaps"


def preview_removal(job: CaptureJob) -> Preview:
    return preview_change(lambda: remove_recording(None, job), settling.reaches_of(job))


@transaction.atomic
def remove_recording(actor: User | None, job: CaptureJob) -> None:
    """With its audio, plays, coverage, clips and repeats. The air beneath it then counts."""
    job = settling.lock_recording(job)
    channel_id, own, plays = job.channel_id, own_air(job), plays_heard_in(job)
    facts = {"channel": job.channel.name, "start": job.start.isoformat(), "sha256": job.sha256}
    audit.record(actor, "recording.remove", job, **facts, plays=len(plays))
    shelve_decisions(job, plays)

    # Its file's next recording on the channel may become the first.
    successor = job.others_of_file().order_by("pk").first()
    settling.delete_files(job.segments.values_list("file", flat=True))
    settling.delete_files(job.blocks.values_list("file", flat=True))
    CaptureJob.objects.filter(pk=job.pk).delete()
    settling.relink_copies(channel_id, job.sha256)
    settling.trim_neighbours(job)

    still = settling.Heard(channel_id, *job.stretch)
    gone = [play for play in plays if not still.has(play)]
    settling.drop_replaceable_clips(filter(still.has, plays))
    settling.drop_plays(gone)
    settling.settle_air([job, successor] if successor else [job])
    transaction.on_commit(partial(retract_air, channel_id, own), robust=True)
    enqueue(MEASURE_OVERLAPS, channel_id, job.start, job.end)
