"""The clock, on simulated time. Each frame says which it is, so its true time is known."""

import random
from itertools import pairwise

import pytest

from monitoring.capture.clock import Clock
from monitoring.capture.packets import Arrival, Disconnect, Format, Packet
from monitoring.capture.spool import Ending, Segment

EPOCH_S = 1_800_000_000
FRAME_S = 0.025
PER_S = 40
FORMAT = Format("MP3", 44100, 2, ".mp3")
DROP = Disconnect("lost", "dropped")


def frame(number, variant=0):
    return Packet(FORMAT, b"%02d%08d" % (variant, number) + b"." * 90, FRAME_S)


def connection(from_s, to_s, burst_s=0, lump_s=0.25, when=lambda s: s, make=frame, advert=()):
    """Frame n is on air from n × FRAME_S. `when` gives the arrival of what was due at a time."""
    chance, sent = random.Random(from_s), round((from_s - burst_s) * PER_S)
    yield Arrival(EPOCH_S + when(from_s), list(advert))
    at_s = 0
    for step in range(round((to_s - from_s) / lump_s) + 1):
        due_s = from_s + step * lump_s
        at_s = max(at_s, when(due_s) + chance.uniform(0, 0.1))
        due = round(due_s * PER_S)
        yield Arrival(EPOCH_S + at_s, [make(number) for number in range(sent, due)])
        sent = due
    yield DROP


class Heard:
    def __init__(self, *connections):
        clock = Clock(segment_s=12)
        for events in connections:
            for event in events:
                clock.handle(event)
        self.segments = [item for item in clock.cutter.finished if isinstance(item, Segment)]
        self.endings = [item for item in clock.cutter.finished if isinstance(item, Ending)]
        self.numbers, self.errors_s = [], []
        for segment in self.segments:
            air = segment.audio[segment.lead_in_bytes :]
            for index in range(round(segment.duration_s * PER_S)):
                number = int(air[index * 100 + 2 : index * 100 + 10])
                self.numbers.append(number)
                self.errors_s.append(segment.start_s - EPOCH_S + (index - number) * FRAME_S)
        ends = [(a.start_s + a.duration_s, b.start_s) for a, b in pairwise(self.segments)]
        assert all(start_s > end_s - 0.016 for end_s, start_s in ends), "segments overlap"
        self.gaps = [(a - EPOCH_S, b - EPOCH_S) for a, b in ends if b - a > 0.016]
        self.worst_error_s = max(map(abs, self.errors_s), default=0)


def frames(from_s, to_s):
    return list(range(from_s * PER_S, to_s * PER_S))


def about(*spans):
    return [pytest.approx(span, abs=0.3) for span in spans]


@pytest.mark.parametrize("burst_s", [0, 4, 45])
@pytest.mark.parametrize("lump_s", [0.025, 0.25, 1, 4])
def test_a_burst_is_dated_as_the_past_that_it_is(burst_s, lump_s):
    heard = Heard(connection(100, 160, burst_s, lump_s))
    assert heard.numbers == frames(100 - burst_s, 160)
    assert heard.worst_error_s < 0.15
    assert heard.gaps == []


def test_a_burst_over_a_slow_line_is_waited_out():
    heard = Heard(connection(70, 160, when=lambda s: max(s, 100 + (s - 70) / 3)))
    assert heard.numbers == frames(70, 160)
    assert heard.worst_error_s < 0.15


def test_segments_come_out_as_soon_as_they_are_full():
    clock = Clock(segment_s=12)
    for event in connection(100, 130):
        clock.handle(event)
        if clock.cutter.finished:
            break
    assert event.at_s - EPOCH_S < 112.5


@pytest.mark.parametrize("burst_s", [6, 20, 45])
def test_the_burst_after_a_drop_fills_it_to_the_frame(burst_s):
    heard = Heard(connection(100, 130, burst_s), connection(135, 160, burst_s))
    assert heard.numbers == frames(100 - burst_s, 160)
    assert heard.gaps == []
    assert [ending.detail for ending in heard.endings] == ["dropped", "dropped"]


def test_connections_too_short_to_settle_still_join_up():
    heard = Heard(*(connection(at_s, at_s + 1, burst_s=8) for at_s in range(100, 130, 3)))
    assert heard.numbers == frames(92, 128)


def test_a_drop_longer_than_the_burst_leaves_a_gap():
    heard = Heard(connection(100, 130), connection(170, 190, burst_s=10))
    assert heard.numbers == frames(100, 130) + frames(160, 190)
    assert heard.gaps == about((130, 160))


@pytest.mark.parametrize(("back_s", "resumed_s"), [(135, 130), (170, 160)])
def test_an_advert_on_reconnecting_is_not_taken_for_air(back_s, resumed_s):
    advert = [frame(number, variant=7) for number in range(15 * PER_S)]
    heard = Heard(
        connection(100, 130, 10, advert=advert), connection(back_s, 190, 10, advert=advert)
    )
    assert heard.numbers[len(advert) :] == frames(90, 130) + frames(resumed_s, 190)


def test_a_server_that_encodes_for_each_listener_is_joined_by_the_clock():
    second = connection(135, 160, burst_s=20, make=lambda number: frame(number, variant=1))
    heard = Heard(connection(100, 130), second)
    assert len(heard.numbers) == pytest.approx(60 * PER_S, abs=4)
    assert len(heard.numbers) - len(set(heard.numbers)) <= 4
    assert heard.worst_error_s < 0.15


def test_a_relay_that_lags_behind_repeats_nothing():
    heard = Heard(connection(100, 130), connection(122, 160, burst_s=5, when=lambda s: s + 9))
    assert heard.numbers == frames(100, 160)


def test_a_frozen_server_sends_its_old_burst_in_vain():
    frozen = [connection(130, 130, 10, when=lambda s, at_s=at_s: at_s) for at_s in (141, 152, 163)]
    heard = Heard(connection(100, 130), *frozen)
    assert heard.numbers == frames(100, 130)


def test_silence_is_not_mistaken_for_a_repeat():
    def hush(number):
        return frame(0) if 128 * PER_S <= number < 175 * PER_S else frame(number)

    heard = Heard(connection(100, 130, make=hush), connection(170, 190, burst_s=5, make=hush))
    assert len(heard.numbers) == 55 * PER_S
    assert heard.gaps == about((130, 165))


def test_a_loop_is_joined_where_the_clock_says():
    def loop(number):
        return frame(number % (10 * PER_S))

    heard = Heard(connection(100, 130, make=loop), connection(133, 160, burst_s=20, make=loop))
    assert heard.numbers == frames(0, 10) * 6


@pytest.mark.parametrize("loop_s", [15, 60])
def test_a_loop_that_comes_round_after_an_outage_is_new_air(loop_s):
    def loop(number):
        return frame(number % (loop_s * PER_S))

    heard = Heard(connection(100, 135, make=loop), connection(167, 190, make=loop))
    assert heard.gaps == about((135, 167))
    assert len(heard.numbers) == (35 + 23) * PER_S


@pytest.mark.parametrize("held_s", [2, 9, 25])
def test_audio_held_up_in_the_network_keeps_its_time(held_s):
    heard = Heard(connection(100, 190, when=lambda s: max(s, 120 + held_s) if s > 120 else s))
    assert heard.numbers == frames(100, 190)
    assert heard.gaps == []
    assert heard.worst_error_s < 0.15


def test_audio_held_up_until_a_drop_keeps_its_time():
    heard = Heard(connection(100, 122, when=lambda s: 128 if s > 120 else s))
    assert heard.numbers == frames(100, 122)
    assert heard.worst_error_s < 0.15


def test_audio_that_the_source_skipped_becomes_a_gap():
    first, second = list(connection(100, 120))[:-1], list(connection(126, 127))[:-1]
    heard = Heard(first, second, connection(131, 180))
    assert heard.numbers == frames(100, 120) + frames(126, 127) + frames(131, 180)
    assert heard.gaps == about((120, 126), (127, 131))
    assert heard.endings[0].detail == "The source skipped 6 s."


def test_a_burst_in_mid_connection_is_not_heard_twice():
    heard = Heard(list(connection(100, 120))[:-1], connection(124, 150, burst_s=20))
    assert heard.numbers == frames(100, 150)


@pytest.mark.parametrize("ppm", [-700, 700])
def test_a_drifting_sender_is_followed_gently(ppm):
    hour = connection(0, 3600, lump_s=0.5, when=lambda s: s * (1 + ppm / 1e6))
    heard = Heard(hour)
    assert heard.numbers == frames(0, 3600)
    assert heard.gaps == []
    assert heard.errors_s[-1] == pytest.approx(3600 * ppm / 1e6, abs=0.35)  # 2.5 s either way


def test_capture_goes_on_when_a_clock_that_was_a_day_fast_is_corrected():
    clock = Clock(segment_s=12)
    for event in [
        *list(connection(100, 120, when=lambda s: s + 86400))[:-1],
        *connection(120, 150),
    ]:
        clock.handle(event)
    endings = [item for item in clock.cutter.finished if isinstance(item, Ending)]
    assert [ending.detail for ending in endings] == ["The machine's clock was set back.", "dropped"]
    assert endings[-1].start_s - EPOCH_S == pytest.approx(150, abs=0.2)


def test_a_file_is_not_dated():
    heard = Heard([Arrival(EPOCH_S, [frame(n) for n in range(999)]), DROP._replace(was_live=False)])
    assert heard.segments == heard.endings == []
