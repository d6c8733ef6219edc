from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError

from monitoring.air.coverage import station_coverage
from monitoring.air.live import close_job
from monitoring.capture import spool
from monitoring.capture.storing import store_item
from monitoring.channels.editing import station_named
from monitoring.matching.live import match_channel
from monitoring.models import AirSpan, FingerprintBlock, Match, Play, Segment
from monitoring.moves.moving import move_channel, undo_move
from monitoring.plays.update import update_plays
from monitoring.repeats.models import Repeat
from tests.monitoring.studio import START, TRUTH, about, at, live_job, stored_plays


@pytest.fixture
def other(db):
    return station_named(None, "Other FM", None)


def monitored_s(station):
    return station_coverage(station, START, START + timedelta(days=1)).monitored_s


def everything():
    return [
        sorted(model.objects.values_list("channel", *fields))
        for model, fields in [
            (Play, ("pk", "start", "end", "status")),
            (Match, ("pk",)),
            (Segment, ("pk",)),
            (FingerprintBlock, ("pk",)),
            (AirSpan, ("start_s", "end_s", "silent")),
        ]
    ]


def test_live_air_is_parted_at_the_date_and_a_song_across_it_stays_whole(
    studio, songs, channel, other
):
    job = live_job(channel)
    list(studio.segments(job, 0, 168))
    close_job(job, "stopped")
    match_channel(channel.pk)
    repeat = Repeat.objects.create(
        sample_channel=channel, sample_start_s=at(160).timestamp(), duration_s=8
    )
    repeat.airings.create(channel=channel, start=at(160), end=at(168))
    before = everything()

    moved = move_channel(None, channel, other, at(40))
    assert (monitored_s(channel.station), monitored_s(other)) == (40, 128)
    assert repeat.airings.get().channel == moved
    for each in (channel, moved):
        update_plays(each.pk, START.timestamp(), at(168).timestamp())
    assert stored_plays() == about(TRUTH)
    assert [play.channel for play in Play.objects.order_by("start")] == [channel, moved]

    assert undo_move(None, moved) == channel
    assert everything() == before
    assert Repeat.objects.get().airings.get().channel == channel


def test_air_that_comes_late_goes_to_the_station_of_its_time(studio, channel, other):
    moved = move_channel(None, channel, other, at(100))
    studio.scan(moved, 0, 8)
    studio.scan(channel, 0, 10, late_s=200)
    assert (monitored_s(channel.station), monitored_s(other)) == (8, 10)
    store_item(channel.pk, spool.Segment(at(300).timestamp(), 12, 0, 0, ".mp3", "", b"audio"))
    assert Segment.objects.get(start=at(300)).channel == moved


def test_a_recording_is_not_cut_in_two(studio, channel, other):
    studio.scan(channel, 0, 10)
    with pytest.raises(ValidationError, match="2025-03-01T12:30:00, or from its end"):
        move_channel(None, channel, other, at(2))
