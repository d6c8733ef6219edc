"""The demo's licences, quotas, bookings and playout logs. The logs are written from the plays,
with mistakes put in, and are marked as sample data."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from io import BytesIO
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone
from django.utils.text import slugify

from catalog.models import Song
from demo import cast
from demo.programme import HISTORY_DAYS, MUSIC
from monitoring.models import Channel, Play, Station
from portal.tables import write_table
from reports.compliance.findings import refresh_findings
from reports.compliance.logs.loading import load_log
from reports.compliance.models import BlockedSong, Booking, Licence, Quota
from reports.compliance.sections.scope import today_at
from reports.compliance.terms import save_term

BLOCKED = {"Half Time": "its shares are in dispute", "Low Pass": "held back for a new release"}
# For each of the stations in turn.
CLOCK_OFFSETS_S = (134, -47, 0)
LOCAL_LANGUAGES = ("my", "si", "en")
LICENCE_DAYS_LEFT = (200, 18, -12)


class LoggedPlay(NamedTuple):
    start: datetime
    seconds: float
    title: str
    artist: str


@transaction.atomic
def fill_compliance() -> None:
    if Licence.objects.exists():
        return
    stations = [Station.objects.get(name=each.name) for each in cast.STATIONS]
    for place, station in enumerate(stations):
        _set_terms(station, place)
        channel = station.channels.get(name=station.name)
        _load_log(channel, place)
        refresh_findings([channel.pk])
    for title, reason in BLOCKED.items():
        blocked = BlockedSong(
            song=Song.objects.get(title=title),
            station=stations[0],
            first_day=today_at(stations[0]) - timedelta(days=20),
            reason=f"Sample data: {reason}",
        )
        save_term(None, blocked)


def _set_terms(station: Station, place: int) -> None:
    today, advert = today_at(station), Song.objects.get(isrc=cast.isrc_of(cast.ADVERT))
    ends = today + timedelta(days=LICENCE_DAYS_LEFT[place])
    terms = [
        Licence(
            reference=f"SAMPLE-{place + 1}", first_day=ends - timedelta(days=364), last_day=ends
        ),
        Quota(name="Local music", languages=[LOCAL_LANGUAGES[place]], percent=Decimal(10)),
    ]
    for number, (days_ago, spots) in enumerate([(39, 3), (13, 8)], 1):
        first_day = today - timedelta(days=days_ago)
        terms.append(
            Booking(
                song=advert,
                reference=f"SAMPLE-{place + 1}{number}",
                first_day=first_day,
                last_day=first_day + timedelta(days=25),
                spots=spots,
            )
        )
    for term in terms:
        term.station = station  # type: ignore[attr-defined]
        save_term(None, term)


def _load_log(channel: Channel, place: int) -> None:
    since = timezone.now() - timedelta(days=HISTORY_DAYS)
    plays = channel.plays.accepted().filter(start__gte=since).select_related("song")
    offset = timedelta(seconds=CLOCK_OFFSETS_S[place])
    rows = []
    for line in _lines(list(plays.order_by("start"))):
        start = (line.start + offset).astimezone(channel.zone)
        end = (line.start + offset + timedelta(seconds=line.seconds)).astimezone(channel.zone)
        times = [f"{moment:{part}}" for moment in (start, end) for part in ("%Y-%m-%d", "%H:%M:%S")]
        rows.append([*times, line.title, line.artist])
    file = BytesIO()
    write_table(file, ["startDate", "startTime", "endDate", "endTime", "title", "artist"], rows)
    load_log(None, channel, file, f"{slugify(channel.name)}-playout.csv", is_sample=True)


def _lines(plays: Sequence[Play]) -> Iterator[LoggedPlay]:
    for number, play in enumerate(plays, 1):
        line = LoggedPlay(play.start, float(play.seconds), play.song.title, play.song.artist_name)
        if number % 23 == 0:  # the presenter played another song than the one that was planned
            planned = next(track for track in MUSIC if track.artist != line.artist)
            yield line._replace(title=planned.title, artist=planned.artist)
        elif number % 7 == 0:
            yield line._replace(title=f"{line.title.upper()} (Radio Edit)")
        elif number % 31:
            yield line
        following = plays[number].start if number < len(plays) else play.end
        gap_s = (following - play.end).total_seconds()
        if 15 < gap_s < 300:
            yield LoggedPlay(play.end, gap_s, "White Noise Waltz", "Unsigned Test Tone")
        elif gap_s > 7200 and number % 3 == 0:  # the station stayed on air when the recording ended
            yield line._replace(start=play.end + timedelta(hours=1))
