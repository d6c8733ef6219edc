"""A country's airplay, for the benchmarks of pages. `add_plays` needs PostgreSQL.

Songs are drawn by Zipf's law. The first label owns a quarter of them, and the first artist has
the most played song. Every fifth station is heard on two channels.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import time, timedelta
from decimal import Decimal
from io import BytesIO

from django.db import connection, transaction
from django.utils import timezone

from catalog.models import BEGINNING, Artist, Credit, Master, Revision, Share, Song
from catalog.names import artists_named, holders_named, labels_named
from monitoring.airings.keeping import regroup_station
from monitoring.channels.editing import add_channel
from monitoring.models import AirSpan, Channel, Play
from reports.airplay.clocks import latest_today
from reports.compliance.findings import refresh_findings
from reports.compliance.logs.loading import load_log
from reports.compliance.models import BlockedSong, Booking, Licence, Quota
from reports.royalties.closing import close_period
from reports.royalties.models import Tariff

ZONES = ("Asia/Yangon", "Asia/Colombo", "Europe/London", "UTC")
GAP_S = 300
PLAYS_A_DAY = 86_400 // GAP_S
LABELS, SONGS_AN_ARTIST, SIMULCAST_EVERY = 60, 20, 5

ADD_PLAYS = """
    INSERT INTO monitoring_play
        (channel_id, song_id, start, "end", seconds, origin, status, final, ber, verdict_note)
    SELECT channel.id, song_id, start + delay, start + delay + seconds * INTERVAL '1 second',
        seconds, 'heard', status, true, 0.1, ''
    FROM (
        SELECT station.id AS station_id,
            %(first_song)s + floor(power(%(songs)s, random())) - 1 AS song_id,
            %(midnight)s + (slot * %(gap_s)s + random() * 30) * INTERVAL '1 second' AS start,
            round(150 + 100 * random()::numeric, 3) AS seconds,
            CASE WHEN random() < 0.0005 THEN 'review' ELSE 'accepted' END AS status
        FROM generate_series(0, %(slots)s - 1) AS slot, monitoring_station AS station
    ) AS airing
    JOIN monitoring_channel AS channel USING (station_id),
    LATERAL (SELECT (channel.name LIKE '%%stream')::int * INTERVAL '12 seconds' AS delay) AS lag
    ORDER BY start
"""
DROP_AND_RESTORE = """
    SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I', conrelid::regclass, conname),
        format('ALTER TABLE %%s ADD CONSTRAINT %%I ', conrelid::regclass, conname)
            || pg_get_constraintdef(oid)
    FROM pg_constraint WHERE conrelid = %(table)s::regclass AND contype IN ('f', 'u')
    UNION ALL
    SELECT format('DROP INDEX %%s', indexrelid::regclass), pg_get_indexdef(indexrelid)
    FROM pg_index WHERE indrelid = %(table)s::regclass AND NOT indisunique
"""


@transaction.atomic
def add_catalogue(count: int) -> None:
    labels = list(labels_named(f"Label {number}" for number in range(LABELS)).values())
    names = [f"Artist {number}" for number in range(count // SONGS_AN_ARTIST)]
    artists = list(artists_named(names).values())
    holders = holders_named([*names, *(label.name for label in labels)])
    songs, credited = [], []
    for number in range(count):
        artist = artists[number % len(artists)]
        act = number % len(artists)
        label = labels[1 + act % (LABELS - 1) if act % 4 else 0]
        isrc = f"ZZBEN{number:07}" if number % 50 else ""
        songs.append(Song(title=f"Song {number}", artist_name=artist.name, label=label, isrc=isrc))
        credited.append((artist, label))
    Song.objects.bulk_create(songs, batch_size=2000)
    credits, shares = [], []
    for song, (artist, label) in zip(songs, credited, strict=True):
        credits.append(Credit(song_id=song.pk, artist_id=artist.pk))
        parts = [("recording", label, 70), ("recording", artist, 30), ("composition", artist, 100)]
        shares += [
            Share(song_id=song.pk, right=right, holder_id=holders[payee.name].pk, percent=percent)
            for right, payee, percent in parts[not song.pk % 30 :]
        ]
    Credit.objects.bulk_create(credits, batch_size=5000)
    Share.objects.bulk_create(shares, batch_size=5000)
    for payee in (*labels, *artists):
        kind = "artist" if isinstance(payee, Artist) else "label"
        setattr(holders[payee.name], kind, payee)
        holders[payee.name].save(update_fields=[kind])


def add_masters() -> None:
    """Without audio. The last hundred songs have none."""
    ids = list(Song.objects.order_by("pk").values_list("pk", flat=True))[:-100]
    Master.objects.bulk_create(
        (Master(song_id=pk, sha256=f"{pk:064}", duration_s=250) for pk in ids), batch_size=2000
    )
    Revision.advance()


def add_stations(count: int) -> None:
    for number in range(count):
        name = f"Station {number}"
        station = add_channel(None, name, timezone=ZONES[number % len(ZONES)]).station
        if not number % SIMULCAST_EVERY:
            add_channel(None, f"{name} stream", station_name=name)
        terms = {"basis": "play", "amount": Decimal("0.35"), "currency": "USD"}
        Tariff.objects.create(station=station, right="recording", valid_from=BEGINNING, **terms)


@contextmanager
def indexed_afterwards(table: str) -> Iterator[None]:
    """Building indexes and checking foreign keys once is far quicker than for each row."""
    with connection.cursor() as cursor:
        cursor.execute(DROP_AND_RESTORE, {"table": table})
        steps = cursor.fetchall()
        for drop, _restore in steps:
            cursor.execute(drop)
        yield
        for _drop, restore in steps:
            cursor.execute(restore)


def add_plays(count: int) -> None:
    """Up to now, a day at a time, as they would have come."""
    days = -(-count // (PLAYS_A_DAY * Channel.objects.count()))
    now = timezone.now()
    first = now - timedelta(days=days)
    constants = {"songs": Song.objects.count(), "first_song": Song.objects.earliest("pk").pk}
    constants |= {"gap_s": GAP_S, "slots": PLAYS_A_DAY}
    with indexed_afterwards(Play._meta.db_table), connection.cursor() as cursor:
        cursor.execute("SELECT setseed(0.5)")
        for day in range(days):
            cursor.execute(ADD_PLAYS, {**constants, "midnight": first + timedelta(days=day)})
    connection.cursor().execute("ANALYZE monitoring_play")
    for stream in Channel.objects.filter(name__endswith="stream"):
        regroup_station(stream.station_id)
    AirSpan.objects.bulk_create(
        AirSpan(channel=channel, start_s=first.timestamp(), end_s=now.timestamp(), silent=False)
        for channel in Channel.objects.all()
    )


def add_terms(channel: Channel) -> None:
    """One of each, and some are breached: the licence began late, and a hit is blocked."""
    today = latest_today()
    terms = {"station": channel.station, "first_day": today - timedelta(days=26)}
    blocked, advert = Song.objects.order_by("pk")[40:42]
    Song.objects.filter(pk=advert.pk).update(kind=Song.Kind.ADVERT)
    Licence.objects.create(**terms)
    BlockedSong.objects.create(song=blocked, **terms)
    Booking.objects.create(song=advert, spots=300, last_day=today, **terms)
    Quota.objects.create(station=channel.station, languages=["my"], percent=40, from_time=time(6))


def add_paperwork(channel: Channel) -> None:
    """The channel's station gets a month's log; last month gets closed."""
    month = Play.objects.filter(channel=channel, start__gte=timezone.now() - timedelta(days=30))
    lines = [
        f"{play.local_start:%Y-%m-%d %H:%M:%S},{play.song},{play.song.artist_name}"
        for play in month.select_related("song", "channel__station")
    ]
    load_log(None, channel, BytesIO("\n".join(["start,title,artist", *lines]).encode()), "log.csv")
    refresh_findings([channel.pk])
    close_period(None, (latest_today() - timedelta(days=2)).replace(day=1) - timedelta(days=1))
