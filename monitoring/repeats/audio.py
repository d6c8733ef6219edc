"""A repeat keeps one airing's audio: to be listened to, and to become its master."""

import io
import time
from collections.abc import Iterator

import av
import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from monitoring.engine.arrays import Floats
from monitoring.engine.units import RATE
from monitoring.models import CaptureJob, Play, Segment
from monitoring.proof.air import segments_of
from monitoring.proof.tape import Tape
from monitoring.repeats.clustering.spans import Span
from monitoring.repeats.lease import Lease
from monitoring.repeats.models import BIT_RATE, Repeat
from monitoring.segments import stream_segment
from monitoring.times import from_unix

BATCH = 100
OTHER_AIRINGS = 10  # tried, the latest first, when the sample's audio has expired
WHOLE_SHARE = 0.9
LONGEST_S = 1200


def cut_audio(lease: Lease, deadline_s: float) -> bool:
    """For the most aired of the repeats that lack it. True if others may still do."""
    lacking = Repeat.objects.unknown().filter(needs_audio=True).defer("fingerprint")
    repeats = list(lacking.order_by("-airing_count")[:BATCH])
    tapes: dict[int, Tape] = {}
    # In order of time, so that a long recording is decoded once for all.
    for repeat in sorted(repeats, key=lambda repeat: repeat.sample):
        lease.keep()
        samples = _read(repeat.sample, tapes)
        for span in _other_airings(repeat) if samples is None else ():
            if (samples := _read(span, {})) is not None:
                break
        name = ""
        if samples is not None:
            name = default_storage.save(f"repeats/{repeat.pk}.mp3", ContentFile(_encode(samples)))
        still_lacking = Repeat.objects.filter(
            pk=repeat.pk, needs_audio=True, sample_start_s=repeat.sample_start_s
        )
        if not still_lacking.update(audio=name, needs_audio=False) and name:
            default_storage.delete(name)
        if time.monotonic() > deadline_s:
            break
    return lacking.exists()


def _other_airings(repeat: Repeat) -> Iterator[Span]:
    for airing in repeat.airings.order_by("-found_at", "-pk")[:OTHER_AIRINGS]:
        if WHOLE_SHARE < airing.span.duration_s / repeat.duration_s < 1 / WHOLE_SHARE:
            yield airing.span


def _read(span: Span, tapes: dict[int, Tape]) -> Floats | None:
    """None unless nearly all of it is kept. `tapes` holds the recordings that are being read."""
    samples = np.zeros(round(min(span.duration_s, LONGEST_S) * RATE), np.float32)
    is_filled = np.zeros(len(samples), bool)
    segments = segments_of(
        Play(channel_id=span.channel, start=from_unix(span.start_s), end=from_unix(span.end_s))
    )
    for passed in tapes.keys() - {segment.pk for segment in segments}:
        del tapes[passed]
    for segment in segments:
        begins_s = segment.start.timestamp() - span.start_s
        from_s, to_s = max(0.0, begins_s), len(samples) / RATE
        if segment.job.kind == CaptureJob.Kind.LIVE:
            to_s = min(to_s, begins_s + segment.duration_s)
        if to_s > from_s:
            air = _tape(segment, tapes).read(from_s - begins_s + segment.lead_in_s, to_s - from_s)
            place = slice(round(from_s * RATE), round(from_s * RATE) + len(air))
            samples[place], is_filled[place] = air[: len(samples[place])], True
    return samples if is_filled.mean() > WHOLE_SHARE else None


def _tape(segment: Segment, tapes: dict[int, Tape]) -> Tape:
    if segment.pk not in tapes:
        tapes[segment.pk] = Tape(stream_segment(segment))
    return tapes[segment.pk]


def _encode(samples: Floats) -> bytes:
    """At a constant rate and with no header of its length, so that its beginning is a file too."""
    output = io.BytesIO()
    with av.open(output, "w", format="mp3", options={"write_xing": "0"}) as container:
        stream = container.add_stream("libmp3lame", RATE, {"compression_level": "7"}, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = BIT_RATE
        frame = av.AudioFrame.from_ndarray(samples.clip(-1, 1)[None], "fltp", "mono")
        frame.sample_rate, frame.pts = RATE, 0
        container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return output.getvalue()
