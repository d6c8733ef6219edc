from datetime import date, time
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from catalog.songs.merging import merge_songs
from monitoring.airings.keeping import regroup_around
from monitoring.models import Channel
from reports.compliance.models import BlockedSong, Booking, Licence, Quota
from reports.compliance.report import Report
from reports.compliance.sections.scope import Scope
from reports.compliance.terms import save_term
from reports.royalties.closing import close_period
from reports.royalties.models import Tariff


def march(day):
    return date(2025, 3, day)


def report(air):
    return Report(Scope(air.here.station, march(1), march(31)))


def test_plays_outside_the_licences_are_told_by_the_stations_midnight(air):
    for first, last in [(march(5), march(10)), (march(20), None)]:
        Licence.objects.create(station=air.here.station, first_day=first, last_day=last)
    outside = ["04 23:59", "11 00:00", "19 23:59"]
    for when in [*outside, "05 00:00", "10 23:59", "20 00:00"]:
        air.aired(air.ours, f"2025-03-{when}", 30)
    air.aired(air.song("Soda", kind="advert"), "2025-03-12 10:00")
    air.aired(air.ours, "2025-03-12 11:00", status="rejected")
    leave = report(air).leave
    assert sorted(f"{play.local_start:%d %H:%M}" for play in leave.breaches()) == outside
    assert leave.counts == {"total": 3, "unlicensed": 3, "blocked": 0}
    assert leave.status == "Valid"


def test_a_block_holds_on_its_days_and_station_and_counts_an_airing_once(air):
    BlockedSong.objects.create(song=air.ours, first_day=march(5), last_day=march(10))
    BlockedSong.objects.create(song=air.theirs, station=air.london.station, first_day=march(1))
    for when in ["04 23:59", "05 00:01", "10 23:59", "11 00:01"]:
        air.aired(air.ours, f"2025-03-{when}", 30)
    stream = Channel.objects.create(name="Yangon stream", station=air.here.station)
    air.aired(air.ours, "2025-03-05 00:01:10", 29, channel=stream)
    air.aired(air.theirs, "2025-03-06 10:00")
    leave = report(air).leave
    faults = {f"{play.local_start:%d %H:%M}": leave.fault_of(play) for play in leave.breaches()}
    assert faults == dict.fromkeys(["05 00:01", "10 23:59"], "Blocked by its label")
    assert leave.counts["blocked"] == 2


def test_a_block_follows_a_merge(air):
    twin = air.song("Carrier Wave, again")
    BlockedSong.objects.create(song=twin, first_day=march(1))
    air.aired(air.ours, "06:00")
    merge_songs(None, twin, air.ours)
    assert report(air).leave.counts["blocked"] == 1


@pytest.mark.parametrize(
    ("basis", "share", "is_met"), [("time", Decimal("0.4"), True), ("plays", Decimal(1) / 3, False)]
)
def test_the_quota_counts_its_hours_and_shows_unidentified_air(air, basis, share, is_met):
    terms = {"countries": ["MM"], "languages": ["my"], "percent": 40, "basis": basis}
    Quota.objects.create(station=air.here.station, from_time=time(6), to_time=time(7), **terms)
    air.monitored("05:00", "06:30")
    air.monitored("06:30", "06:40", silent=True)
    air.aired(air.song("By country", country="MM"), "05:58", 220)  # 100 s of it after six
    air.aired(air.song("By language", country="TH", language="my"), "06:05", 300)
    air.aired(air.song("Foreign", country="GB", language="en"), "06:11", 400)
    air.aired(air.ours, "06:20", 200)
    air.aired(air.song("Soda", kind="advert", country="MM"), "06:25", 30)
    air.aired(air.theirs, "07:00")
    [result] = report(air).quotas
    assert (result.local.seconds, result.other.seconds, result.unknown.seconds) == (400, 400, 200)
    assert (result.share, result.is_met) == (share, is_met)
    assert result.unidentified_s == 1800 - 1030
    assert result.bounds == (400 / 1770, 1370 / 1770)
    assert result.monitored_share == pytest.approx(40 / 60 / 31)


def test_a_quota_is_measured_once_for_all_channels_of_a_station(air):
    hours = {"from_time": time(6), "to_time": time(7)}
    Quota.objects.create(station=air.here.station, languages=["my"], percent=10, **hours)
    web, song = air.here.station.channels.create(name="Web"), air.song("Local", language="my")
    air.monitored("06:00", "07:00")
    air.aired(song, "06:10:00")
    regroup_around(air.aired(song, "06:10:20", channel=web))
    air.aired(song, "06:30", channel=web)
    [result] = report(air).quotas
    assert (result.local.plays, result.local.seconds, result.monitored_share) == (2, 400, 1 / 31)


def test_a_quotas_hours_may_run_past_midnight(air):
    hours = {"from_time": time(22), "to_time": time(2)}
    Quota.objects.create(station=air.here.station, languages=["my"], percent=10, **hours)
    song = air.song("Local", language="my")
    for when in ["01 01:00", "01 12:00", "31 23:00"]:
        air.aired(song, f"2025-03-{when}")
    assert report(air).quotas[0].local.plays == 2


def booking(air, song, **fields):
    terms = {"first_day": march(14), "last_day": march(14), "spots": 2} | fields
    save_term(None, made := Booking(station=air.here.station, song=song, **terms))
    return made


def test_a_booking_counts_whole_spots_in_its_hours(air):
    spot = air.song("Soda", kind="advert", duration_s=30)
    booking(air, spot, from_time=time(6), to_time=time(9))
    for when, seconds in [("06:10", 29), ("07:00", 12), ("09:30", 30), ("2025-03-15 07:00", 30)]:
        air.aired(spot, when, seconds)
    [delivery] = report(air).deliveries
    assert delivery.counts == {"aired": 1, "cut_short": 1, "out_of_hours": 1}
    assert delivery.state == "unproven"
    air.monitored("06:00", "09:00")
    assert report(air).deliveries[0].state == "short"
    air.aired(spot, "08:00", 30)
    assert report(air).deliveries[0].state == "delivered"


def test_one_spot_cannot_serve_two_bookings(air):
    spot = air.song("Soda", kind="advert")
    booking(air, spot, from_time=time(6), to_time=time(9))
    booking(air, spot, from_time=time(9), to_time=time(12))
    with pytest.raises(ValidationError, match="already books"):
        booking(air, spot, first_day=march(1))


def test_fees_are_the_ledgers_for_this_station(air):
    for channel in (air.yangon, air.london):
        Tariff.objects.create(
            station=channel.station,
            valid_from=march(1),
            right="recording",
            basis="play",
            amount=Decimal("1.25"),
            currency="USD",
        )
    for when, channel in [("06:00", air.yangon), ("07:00", air.yangon), ("08:00", air.london)]:
        air.aired(air.ours, when, channel=channel)
    close_period(None, march(1))
    assert [each.total for each in report(air).fees.statements] == [Decimal("2.50")]
