from dataclasses import replace

import numpy as np
import pytest

from monitoring.air.segments import decode_segment
from monitoring.capture import spool
from monitoring.capture.clock import Clock
from monitoring.capture.packets import Arrival, Disconnect
from monitoring.capture.shipping import Shipper
from monitoring.capture.storing import store_item
from monitoring.channels.editing import add_channel
from monitoring.engine.audio.decode import RATE
from monitoring.models import Segment
from tests.monitoring.capture.encoded import CODECS, decode, encoded_song, packets_of

EPOCH_S = 1_800_000_000


@pytest.fixture
def channel(db):
    return add_channel(None, "One")


def items_of(data, segment_s=4):
    clock, at_s = Clock(segment_s), EPOCH_S
    for packet in packets_of(data):
        at_s += packet.duration_s
        clock.handle(Arrival(at_s, [packet]))
    clock.handle(Disconnect("lost", "It dropped."))
    return clock.cutter.finished


def store(channel, items):
    for item in items:
        store_item(channel.pk, item)


def spans(rows):
    return [
        (round(row.start.timestamp() - EPOCH_S, 2), round(row.end.timestamp() - EPOCH_S, 2))
        for row in rows.order_by("start")
    ]


def piece(start_s, duration_s):
    return spool.Segment(EPOCH_S + start_s, duration_s, 0.5, 0, ".mp3", "", b"audio")


def error_db(samples, reference):
    """Of the best fit within a sample, since a segment need not start on one at this rate."""
    size = min(len(samples), len(reference))
    neighbours = np.stack([np.roll(reference[:size], step) for step in range(-6, 7)], axis=1)
    weights = np.linalg.lstsq(neighbours[8:-8], samples[8 : size - 8], rcond=None)[0]
    assert abs(np.argmax(np.abs(weights)) - 6) <= 1
    error = (samples[:size] - neighbours @ weights)[8:-8]
    return 10 * np.log10(np.max(error**2) / np.max(reference**2) + 1e-15)


@pytest.mark.parametrize("codec", CODECS)
def test_segments_decoded_one_by_one_are_the_stream_decoded_whole(channel, codec):
    whole = decode(encoded_song(codec))
    store(channel, items_of(encoded_song(codec)))

    segments = list(channel.segments.order_by("start"))
    assert len(segments) >= 6
    assert segments[-1].end.timestamp() - EPOCH_S == pytest.approx(30, abs=0.1)
    for segment in segments[:-1]:
        samples, holes = decode_segment(segment)
        first = round((segment.start.timestamp() - EPOCH_S) * RATE)
        assert holes == []
        assert error_db(samples, whole[first:]) < -30


def test_a_chained_ogg_and_a_new_codec_stay_one_job(channel):
    links = [("vorbis", 1), ("vorbis", 2), ("opus", 1), ("aac", 1)]
    store(channel, items_of(b"".join(encoded_song(*link) for link in links), segment_s=12))

    assert spans(channel.jobs) == [pytest.approx((0, 120), abs=0.1)]
    for segment in channel.segments.all():
        samples, holes = decode_segment(segment)
        assert holes == []
        assert np.abs(samples[-RATE:]).max() > 0


def test_storing_everything_twice_changes_nothing(channel):
    items = [
        *items_of(encoded_song("mp3")),
        piece(40, 0.03),
        spool.Ending(EPOCH_S + 41, "lost", ""),
    ]
    store(channel, items)
    tables = [rows.order_by("start").values() for rows in (channel.jobs, channel.segments)]
    before = [list(rows.all()) for rows in tables]
    store(channel, items)
    assert [list(rows.all()) for rows in tables] == before
    assert [job["detail"] for job in before[0]] == ["It dropped.", ""]


def test_a_correction_for_drift_keeps_the_job_and_a_gap_ends_it(channel):
    store(channel, [piece(0, 12), piece(12.012, 12), piece(24, 12), piece(50, 12)])
    assert spans(channel.jobs) == [(0, 36), (50, 62)]
    assert [job.outcome for job in channel.jobs.order_by("start")] == ["failed", "open"]


def test_a_machine_that_was_cut_off_adds_only_what_the_other_missed(channel):
    store(channel, [piece(0, 12), piece(30, 12), piece(42, 12)])
    store(channel, [piece(12, 12), piece(24, 12), piece(36, 12), piece(48, 12)])

    assert spans(channel.segments) == [(0, 12), (12, 24), (24, 30), (30, 42), (42, 54), (54, 60)]
    assert channel.segments.latest("start").lead_in_s == 6.5


@pytest.mark.django_db(transaction=True)
def test_one_spool_that_cannot_be_stored_holds_up_no_other(tmp_path, settings):
    blocked, damaged, healthy = (add_channel(None, name) for name in "ABC")
    spools = {}
    for channel_id in (blocked.pk, damaged.pk, healthy.pk, 9999):
        spools[channel_id] = spool.Spool(tmp_path / str(channel_id))
        spools[channel_id].folder.mkdir()
        spools[channel_id].put(piece(0, 12))
        spools[channel_id].put(replace(piece(12, 12), title="Second"))
    spools[damaged.pk].waiting()[0].write_bytes(b"\0\0")
    (settings.MEDIA_ROOT / "air").mkdir(parents=True)
    obstacle = settings.MEDIA_ROOT / "air" / str(blocked.pk)
    obstacle.touch()

    Shipper(tmp_path).ship()
    assert [len(one.waiting()) for one in spools.values()] == [2, 0, 0, 0]
    assert [one.segments.count() for one in (blocked, damaged, healthy)] == [0, 1, 2]

    obstacle.unlink()
    Shipper(tmp_path).ship()
    assert spans(Segment.objects.filter(channel=blocked)) == [(0, 12), (12, 24)]
