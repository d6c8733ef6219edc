from datetime import date

import pytest

from catalog.models import Song
from monitoring.air.coverage import Span, record_spans
from monitoring.channels.editing import add_channel
from monitoring.plays.timeline import day_timeline
from tests.monitoring.studio import START, at


def test_a_day_shows_plays_air_silence_and_why_there_are_gaps(channel):
    start_s = int(START.timestamp())  # 12:30 in Yangon
    channel.jobs.create(start=at(0), end=at(2000), outcome="lost", detail="404 from the tuner")
    record_spans(
        channel.pk,
        [Span(start_s, start_s + 1900, False), Span(start_s + 1900, start_s + 2000, True)],
    )
    song = Song.objects.create(title="Harbour")
    channel.plays.create(song=song, start=at(1700), end=at(1850), seconds=150)
    channel.plays.create(song=song, start=at(0), end=at(100), seconds=100, status="rejected")

    timeline = day_timeline(channel, date(2025, 3, 1), with_faults=True)

    def marks(hour):
        return [(m.piece.kind, float(m.offset_s), float(m.length_s)) for m in hour.marks]

    assert f"{timeline.hours[0].start:%H:%M}" == "12:00"
    assert marks(timeline.hours[0]) == [
        ("unidentified", 1800, 1800),
        ("play", 3500, 100),
    ]
    assert marks(timeline.hours[1]) == [
        ("gap", 200, 3400),
        ("unidentified", 0, 100),
        ("silence", 100, 100),
        ("play", 0, 50),
    ]
    assert [(f"{gap.start:%T}", gap.cause) for gap in timeline.gaps] == [
        ("00:00:00", ""),
        ("13:03:20", "Source lost: 404 from the tuner"),
    ]
    assert day_timeline(channel, date(2025, 3, 1), with_faults=False).gaps[1].cause == "Source lost"


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
def test_a_day_on_which_the_clocks_change(db, day, hours):
    channel = add_channel(None, "Thames", timezone="Europe/London")
    channel.jobs.create(start=START, end=START, outcome="lost")
    timeline = day_timeline(channel, day, with_faults=True)
    assert len(timeline.hours) == hours
    assert [gap.duration_s for gap in timeline.gaps] == [hours * 3600]
