"""A play's clip is cut from the stored air: when it is first wanted, or before the air expires."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from functools import partial

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import OperationalError, transaction

from monitoring.channels.locking import lock_channel
from monitoring.engine.arrays import Floats
from monitoring.models import CaptureJob, Clip, Play, Segment
from monitoring.proof.air import clip_times, segments_of
from monitoring.proof.mp3 import encode_mp3
from monitoring.proof.reading import AirReader
from portal.database.lock_timeout import is_busy
from portal.storage.checksums import sha256_of_bytes

BIT_RATE = 24_000
# Audio is decoded from its file's start; further in than this, a page should not wait for it.
QUICK_REACH = timedelta(minutes=30)
QUICK_BYTES = 500_000_000  # nor for the hash of a larger file
SAME_EDGE = timedelta(seconds=1)


def intact_clip(play: Play) -> Clip | None:
    """The stored clip, unless its file is lost or damaged."""
    clip = Clip.objects.filter(play=play).first()
    return clip if clip and clip.is_intact() else None


def current_clip(play: Play) -> Clip | None:
    """The intact clip, unless a better one can be cut: the play has grown, or more air has come."""
    clip = intact_clip(play)
    if clip is None:
        return None
    segments = segments_of(play)
    if not segments or segments[0].start > max(play.start, clip.start):
        return clip
    start, end = clip_times(play)
    is_whole = clip.start <= start + SAME_EDGE and end - SAME_EDGE <= clip.end
    has_all_air = all(segment.stored_at <= clip.air_stored_at for segment in segments)
    return clip if is_whole and has_all_air else None


def is_quick_to_cut(play: Play, segments: Sequence[Segment]) -> bool:
    return all(
        play.start - segment.start < QUICK_REACH and segment.size_bytes < QUICK_BYTES
        for segment in segments
    )


def clip_of(play: Play) -> Clip | None:
    """Cuts it if need be. None if no audio of the play is kept."""
    cut_clips([play])
    return intact_clip(play)


def cut_clip_of_play(play_id: int) -> None:
    cut_clips(Play.objects.filter(pk=play_id))


def cut_clips_of_job(job_id: int) -> None:
    if job := CaptureJob.objects.filter(pk=job_id).first():
        cut_clips(job.channel.plays.filter(start__lt=job.end, end__gt=job.start).order_by("start"))


def cut_clips(plays: Iterable[Play]) -> None:
    """Plays must come in order of start, so that a long recording is decoded once for all."""
    reader = AirReader()
    for play in plays:
        if current_clip(play) or not (segments := segments_of(play)):
            continue
        damaged = [segment for segment in segments if not reader.is_intact(segment)]
        if damaged and Clip.objects.filter(play=play).exists():
            continue  # the new one could be worse, and its hash would hide that
        samples = _samples(play, segments, reader)
        if samples.any():
            start, end = clip_times(play)
            stored_at = max(segment.stored_at for segment in segments)
            if damaged:  # dated before that air, so that it is cut again if the air comes back
                stored_at = min(segment.stored_at for segment in damaged) - SAME_EDGE
            clip = Clip(start=start, end=end, air_stored_at=stored_at)
            _store(play, clip, encode_mp3(samples, BIT_RATE))


def air_as_mp3(play: Play, segments: Sequence[Segment]) -> bytes:
    """What the play's clip would hold. The play need not be a stored one."""
    return encode_mp3(_samples(play, segments, AirReader()), BIT_RATE)


def _samples(play: Play, segments: Sequence[Segment], reader: AirReader) -> Floats:
    start, end = clip_times(play)
    return reader.read(segments, start.timestamp(), (end - start).total_seconds()).samples


def _store(play: Play, clip: Clip, audio: bytes) -> None:
    name = f"clips/{play.channel_id}/{clip.start:%Y-%m-%d}/{play.pk}.mp3"
    clip.audio = default_storage.save(name, ContentFile(audio))
    clip.size_bytes, clip.sha256 = len(audio), sha256_of_bytes(audio)
    try:
        _replace_row(play, clip)
    except OperationalError as error:
        if is_busy(error):  # after a lost connection, the row may have been stored
            default_storage.delete(str(clip.audio))
        raise


def _replace_row(play: Play, clip: Clip) -> None:
    with transaction.atomic():
        lock_channel(play.channel_id)
        for outgrown in Clip.objects.filter(play=play):
            # The name of a lost file was free, and the new clip has just taken it.
            for old in {str(outgrown.audio), str(outgrown.picture)} - {"", str(clip.audio)}:
                transaction.on_commit(partial(default_storage.delete, old), robust=True)
            outgrown.delete()
        clip.play = Play.objects.filter(pk=play.pk).first()
        clip.save()
