from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from monitoring.air.coverage import (
    Coverage,
    Span,
    channel_coverage,
    record_spans,
    spans_of_levels,
    station_coverage,
)
from monitoring.channels.editing import add_channel
from monitoring.models import AirSpan
from monitoring.times import from_unix

LOUD, QUIET = -20, -90


def test_each_second_takes_the_level_of_the_air_that_mostly_fills_it():
    spans = spans_of_levels(100.7, 105.7, [LOUD, QUIET, QUIET, LOUD, LOUD], [(104.9, 106)])
    assert spans == [Span(101, 102, False), Span(102, 104, True), Span(104, 105, False)]


def test_a_correction_of_the_clock_opens_no_gap():
    assert spans_of_levels(0, 12.49, [LOUD] * 13)[-1].end_s >= (
        spans_of_levels(12.51, 24, [LOUD] * 12)[0].start_s
    )


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(st.integers(0, 40), st.lists(st.booleans(), min_size=1)), max_size=6))
def test_air_in_any_order_and_overlap_counts_each_second_once(channel, stretches):
    channel.spans.all().delete()
    heard, monitored = set(), set()
    for start_s, sounds in stretches:
        levels = [LOUD if sound else QUIET for sound in sounds]
        record_spans(channel.pk, spans_of_levels(start_s, start_s + len(levels), levels))
        monitored |= {start_s + n for n in range(len(sounds))}
        heard |= {start_s + n for n, sound in enumerate(sounds) if sound}
    asked = set(range(5, 45))
    assert channel_coverage(channel, from_unix(5), from_unix(45)) == Coverage(
        len(asked & heard), len(asked & monitored - heard), len(asked - monitored)
    )


def test_unbroken_air_is_one_row(channel):
    for start_s in (0, 24, 12):
        record_spans(channel.pk, [Span(start_s, start_s + 12, False)])
    assert list(channel.spans.values_list("start_s", "end_s")) == [(0, 36)]


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.lists(st.sampled_from([None, True, False]), max_size=30), min_size=3, max_size=3)
)
def test_a_stations_coverage_is_the_union_of_its_channels(channel, signals):
    AirSpan.objects.all().delete()
    heard, monitored = set(), set()
    for number, sounds in enumerate(signals):
        each = add_channel(None, f"Web {number}", station_name="City FM")
        known = {second: sound for second, sound in enumerate(sounds) if sound is not None}
        record_spans(each.pk, [Span(at_s, at_s + 1, not sound) for at_s, sound in known.items()])
        monitored |= set(known)
        heard |= {second for second, sound in known.items() if sound}
    asked = set(range(3, 25))
    assert station_coverage(channel.station, from_unix(3), from_unix(25)) == Coverage(
        len(asked & heard), len(asked & monitored - heard), len(asked - monitored)
    )


def test_a_spare_channel_takes_nothing_from_a_station_that_was_heard_throughout(channel):
    add_channel(None, "Spare", station_name="City FM")
    record_spans(channel.pk, [Span(0, 100, False)])
    assert station_coverage(channel.station, from_unix(0), from_unix(100)).monitored_share == 1
