from datetime import datetime, timedelta
from functools import partial

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog.batches import BATCH_SIZE
from monitoring.air.layers import Layers, blocks_over, note_former_spans, own_air
from monitoring.air.recordings import MATCH_RECORDING, refuse_future
from monitoring.corrections import settling
from monitoring.corrections.removing import MEASURE_OVERLAPS
from monitoring.models import CaptureJob, Channel, Clip, FingerprintBlock, Match, Play
from monitoring.plays.shelving import plays_heard_in, shelve_decisions, shelved_for
from monitoring.plays.update import plays_between
from monitoring.repeats.retracting import retract_air
from portal import audit
from portal.models import User
from portal.previews import Preview, Reach, preview_change
from portal.tasks import enqueue

FIT_IN = "monitoring.matching.recording.fit_in"
# The air is lifted to a time beyond all others on its way. So what remains at its old place can be
# read without it, and none of its rows takes a start that another still has.
ASIDE = timedelta(days=400 * 365)


def preview_move(job: CaptureJob, channel: Channel, start: datetime) -> Preview:
    channel = channel.latest.at(start)
    moved = CaptureJob(
        pk=job.pk,
        channel=channel,
        start=start,
        end=start + (job.end - job.start),
        sha256=job.sha256,
    )
    reaches: list[Reach] = [*settling.reaches_of(job), *settling.reaches_of(moved)]
    return preview_change(lambda: move_recording(None, job, channel, start), reaches)


@transaction.atomic
def move_recording(
    actor: User | None, job: CaptureJob, channel: Channel, start: datetime
) -> CaptureJob:
    """Its plays, verdicts and clips go with it. It keeps its place in the order of storing."""
    channel = channel.latest.at(start)  # it may have belonged to another station then
    former = settling.lock_recording(job, channel.pk)
    if (former.channel_id, former.start) == (channel.pk, start):
        return former
    _refuse_place(former, channel, start)
    shift = start - former.start
    own, plays = own_air(former), plays_heard_in(former)
    note_former_spans(former.blocks.all())
    note_former_spans(blocks_over(channel.pk, start, former.end + shift))
    settling.trim_matches(Match.objects.filter(block__job=former), former)

    _shift_air(former.pk, former.channel_id, ASIDE)
    settling.trim_neighbours(former)
    still = settling.Heard(former.channel_id, *former.stretch)
    leaving = [play for play in plays if not still.has(play)]
    shelve_decisions(former, leaving)
    shelved_for(former).update(channel=channel, recording_start=start)
    place = (channel.pk, start.timestamp(), (former.end + shift).timestamp())
    layers_there, heard_there = Layers(*place), settling.Heard(*place)
    _shift_air(former.pk, channel.pk, shift - ASIDE)
    _shift_spans(former, round(shift.total_seconds()))
    job = CaptureJob.objects.select_related("channel__station").get(pk=former.pk)

    settling.drop_replaceable_clips(filter(still.has, plays))
    _drop_covered_plays(job, layers_there, heard_there, leaving)
    # A play that is there already keeps its own decisions, so that moving back changes none.
    settling.drop_plays([play for play in leaving if heard_there.has(play, shift)])
    carried = [play for play in leaving if not heard_there.has(play, shift)]
    _carry_plays(carried, job, shift)
    copies = [
        copy
        for channel_id in {former.channel_id, channel.pk}
        for copy in settling.relink_copies(channel_id, job.sha256)
    ]
    settling.settle_air([job, former, *copies], carried)

    was = {"was_channel": former.channel.name, "was_start": former.start.isoformat()}
    audit.record(actor, "recording.move", job, channel=channel.name, start=start.isoformat(), **was)
    transaction.on_commit(partial(retract_air, former.channel_id, own), robust=True)
    transaction.on_commit(partial(retract_air, channel.pk, own_air(job)), robust=True)
    enqueue(MEASURE_OVERLAPS, former.channel_id, former.start, former.end)
    enqueue(MATCH_RECORDING if job.outcome == CaptureJob.Outcome.OPEN else FIT_IN, job.pk)
    job.refresh_from_db()
    return job


def _refuse_place(job: CaptureJob, channel: Channel, start: datetime) -> None:
    if start != job.start:
        refuse_future(start)
    if there := channel.jobs.recordings().filter(start=start, sha256=job.sha256).first():
        text = _("The same file is stored there already, as recording %d: remove this one instead.")
        raise ValidationError(text % there.pk)


def _shift_air(job_id: int, channel_id: int, shift: timedelta) -> None:
    job = CaptureJob.objects.get(pk=job_id)
    times = {"start": F("start") + shift, "end": F("end") + shift}
    Match.objects.filter(block__job=job).update(channel=channel_id, **times)
    job.blocks.update(channel=channel_id, searched_for_repeats=False, **times)
    job.segments.update(channel=channel_id, start=times["start"])
    job.passed_over.update(**times)
    CaptureJob.objects.filter(pk=job_id).update(
        channel=channel_id,
        yields_air=True,
        covered_s=0,
        differing_s=0,
        touched_at=timezone.now(),
        **times,
    )


def _shift_spans(job: CaptureJob, shift_s: int) -> None:
    blocks = list(job.blocks.only("spans", "job"))
    for block in blocks:
        block.spans = [[a + shift_s, b + shift_s, silent] for a, b, silent in block.spans or ()]
    FingerprintBlock.objects.bulk_update(blocks, ["spans"], batch_size=BATCH_SIZE)


def _drop_covered_plays(
    job: CaptureJob, layers_before: Layers, heard_before: settling.Heard, own: list[Play]
) -> None:
    """Those of later air, which the job has come to lie over. A verdict would keep them counted."""
    heard = settling.Heard(job.channel_id, *job.stretch)
    there = plays_between(job.channel_id, *job.stretch).filter(origin=Play.Origin.HEARD)
    for play in there:
        if heard_before.has(play) and not heard.has(play) and play not in own:
            source = layers_before.source_of(play.start.timestamp(), play.end.timestamp())
            shelve_decisions(source, [play])
            settling.drop_plays([play])


def _carry_plays(plays: list[Play], job: CaptureJob, shift: timedelta) -> None:
    """Those that count at the new place, each with its clip: that may outlast the audio."""
    heard = settling.Heard(job.channel_id, *job.stretch)
    there = Play.objects.filter(channel=job.channel_id, origin=Play.Origin.HEARD)
    # The foremost goes first, so that none lands on one that has still to leave.
    for play in reversed(plays) if shift > timedelta() else plays:
        place = {"channel": job.channel, "start": play.start + shift, "end": play.end + shift}
        is_taken = there.filter(song=play.song_id, start=play.start + shift).exists()
        if is_taken or not heard.has(play, shift):
            settling.drop_plays([play])
            continue
        clip_ids = list(Clip.objects.filter(play=play).values_list("pk", flat=True))
        if play.channel.station_id != job.channel.station_id:
            # Under a new id, as the former station's claims and webhooks must let go of it.
            play.delete()
            play.copy_of = None
            for name, value in place.items():
                setattr(play, name, value)
            play.save()
        play.change(**place)
        Clip.objects.filter(pk__in=clip_ids).update(
            play=play, start=F("start") + shift, end=F("end") + shift
        )
