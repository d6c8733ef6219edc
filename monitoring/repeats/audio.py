"""A repeat keeps one airing's audio: to be listened to, and to become its master."""

import time
from collections.abc import Iterator, Sequence

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from monitoring.air.storage_faults import require_storage
from monitoring.engine.arrays import Floats
from monitoring.models import Play, Segment
from monitoring.proof.air import segments_of
from monitoring.proof.mp3 import encode_mp3
from monitoring.proof.reading import AirReader
from monitoring.repeats.clustering.spans import Span
from monitoring.repeats.lease import Lease
from monitoring.repeats.models import BIT_RATE, Repeat
from monitoring.times import from_unix
from portal.storage.checksums import sha256_of_bytes

BATCH = 100
OTHER_AIRINGS = 10  # tried, the latest first, when the sample's audio has expired
WHOLE_SHARE = 0.9
LONGEST_S = 1200


def cut_audio(lease: Lease, deadline_s: float) -> bool:
    """For the most aired of the repeats that lack it. True if others may still do."""
    lacking = Repeat.objects.unknown().filter(needs_audio=True).defer("fingerprint")
    repeats = list(lacking.order_by("-airing_count")[:BATCH])
    reader = AirReader()
    # In order of time, so that a long recording is decoded once for all.
    for repeat in sorted(repeats, key=lambda repeat: repeat.sample):
        lease.keep()
        samples = _read(repeat.sample, reader)
        for span in _other_airings(repeat) if samples is None else ():
            if (samples := _read(span, AirReader())) is not None:
                break
        name, sha256 = "", None
        if samples is None:  # it is given up until it airs again, so the air must be truly gone
            require_storage(*(str(segment.file) for segment in _segments(repeat.sample)))
        else:
            audio = encode_mp3(samples, BIT_RATE, states_length=False)  # labels get its beginning
            name = default_storage.save(f"repeats/{repeat.pk}.mp3", ContentFile(audio))
            sha256 = sha256_of_bytes(audio)
        still_lacking = Repeat.objects.filter(
            pk=repeat.pk, needs_audio=True, sample_start_s=repeat.sample_start_s
        )
        if not still_lacking.update(audio=name, audio_sha256=sha256, needs_audio=False) and name:
            default_storage.delete(name)
        if time.monotonic() > deadline_s:
            break
    return lacking.exists()


def cut_again(pk: str) -> bool:
    """For `verify`. The next search cuts it, from the sample or another airing that is kept."""
    repeat = Repeat.objects.filter(pk=pk).defer("fingerprint").first()
    if repeat is None:
        return False
    is_unknown = repeat.state == Repeat.State.UNKNOWN
    spans = (repeat.sample, *_other_airings(repeat))
    if is_unknown and all(_read(span, AirReader()) is None for span in spans):
        return False
    Repeat.objects.filter(pk=pk).update(audio="", audio_sha256=None, needs_audio=True)
    default_storage.delete(str(repeat.audio))
    return True


def _other_airings(repeat: Repeat) -> Iterator[Span]:
    for airing in repeat.airings.order_by("-found_at", "-pk")[:OTHER_AIRINGS]:
        if WHOLE_SHARE < airing.span.duration_s / repeat.duration_s < 1 / WHOLE_SHARE:
            yield airing.span


def _segments(span: Span) -> Sequence[Segment]:
    return segments_of(
        Play(channel_id=span.channel, start=from_unix(span.start_s), end=from_unix(span.end_s))
    )


def _read(span: Span, reader: AirReader) -> Floats | None:
    """None unless nearly all of it is kept."""
    segments = [segment for segment in _segments(span) if reader.is_intact(segment)]
    samples, kept_share = reader.read(segments, span.start_s, min(span.duration_s, LONGEST_S))
    return samples if kept_share > WHOLE_SHARE else None
