from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from catalog.batches import batched
from catalog.models import Song
from catalog.songs.lengths import USUAL_LENGTH_S
from catalog.text.identifiers import parse_isrc
from monitoring.airings.keeping import regroup_between
from monitoring.channels.locking import lock_channels
from monitoring.models import Channel, Play
from monitoring.plays.manual import describe, doubles_among
from portal import audit
from portal.models import User
from portal.names.tables import find_or_refuse
from portal.names.unique import NameBook
from portal.tables import Column, ReadOptions, Table, cells, read_table
from portal.tables.numbers import doubt_of_length
from portal.tables.reader import TableSource
from reports.royalties.ledger.lock import lock_ledger
from reports.royalties.loading.outcome import outcome, refuse_fields
from reports.royalties.manual_plays import LONGEST_MANUAL_PLAY, manual_play

STATUSES: dict[str, list[str]] = {"accepted": [], "review": ["in review"], "rejected": []}
COLUMNS = [
    Column("channel", str, required=True, synonyms=("channel name", "station")),
    Column("isrc", parse_isrc, required=True, synonyms=("isrc code",)),
    Column("start", cells.moment, required=True, synonyms=("start time", "played at", "date time")),
    Column("seconds", cells.seconds, required=True, synonyms=("duration", "length")),
    Column("status", cells.choice(STATUSES)),  # so that an exported rejection is not paid
]
BATCH_PLAYS = 400
ROUNDING = timedelta(seconds=1)  # an export or a spreadsheet may have rounded the start


class _Reported(NamedTuple):
    row: int
    channel: str
    isrc: str
    start: datetime
    seconds: Decimal
    status: str | None


@transaction.atomic
def load_plays(
    source: TableSource, options: ReadOptions, replace: bool = False, actor: User | None = None
) -> str:
    """A play that is stored already is left alone, whether it was entered or heard."""
    table = read_table(source, COLUMNS, options)
    reports = [_Reported(row.number, **row.values) for row in table]
    # In order of time, a batch has only a few stored plays to be compared with.
    reports.sort(key=lambda report: report.start.replace(tzinfo=None))
    channels = NameBook(Channel.objects.select_related("station"))
    names = {report.channel for report in reports}
    channel_ids = {
        each.pk
        for name in names
        for channel in channels.namesakes(name)
        for each in channel.history
    }
    station_ids = lock_channels(channel_ids)  # always before the ledger
    lock_ledger()
    counts = Counter(added=0, replaced=0, unchanged=0)
    row_of: dict[int, int] = {}  # by id, for the plays that are added or corrected
    starts: list[datetime] = []
    for batch in batched(_plays(table, reports, channels), size=BATCH_PLAYS):
        known = _stored_near([play for _, play in batch])
        new: dict[int, Play] = {}
        for row, play in batch:
            others = known[play.channel_id, play.song_id]
            same = next((each for each in others if abs(each.start - play.start) < ROUNDING), None)
            if same is None:
                others.append(play)
                new[row] = play
            elif same.origin != Play.Origin.MANUAL or same.seconds == play.seconds:
                counts["unchanged"] += 1
            elif replace and same.pk:
                _correct_length(actor, same, play)
                row_of[same.pk] = row
                counts["replaced"] += 1
            else:
                cause = f"this play is entered already, with {same.seconds.normalize():f} seconds"
                table.refuse(row, "seconds", f"{cause}: use --replace" if same.pk else cause)
        counts["added"] += len(Play.objects.bulk_create(new.values()))
        row_of |= {play.pk: row for row, play in new.items()}
        starts += [play.start for _, play in batch]
    if row_of:
        # Only now, as a later row may correct the length of a play that an earlier one overlaps.
        reach = LONGEST_MANUAL_PLAY + ROUNDING
        near = Play.objects.filter(
            channel__in=channel_ids, start__range=(min(starts) - reach, max(starts) + reach)
        )
        _refuse_doubles(table, near, row_of)
        for station_id in station_ids:
            regroup_between(station_id, min(starts) - ROUNDING, max(starts) + reach)
    table.check()
    if counts["added"]:
        audit.record(actor, "plays.load", None, added=counts["added"])
    return outcome(table, "Manual plays", **counts)


def _plays(
    table: Table, reports: list[_Reported], channels: NameBook[Channel]
) -> Iterator[tuple[int, Play]]:
    songs = Song.objects.by_isrc(report.isrc for report in reports)
    for report in reports:
        channel = find_or_refuse(table, report.row, "channel", channels, report.channel)
        song = songs.get(report.isrc)
        if not song:
            table.refuse(report.row, "isrc", f"no song has the ISRC {report.isrc}")
        elif doubt := doubt_of_length(report.seconds, song.duration_s or USUAL_LENGTH_S[song.kind]):
            table.refuse(report.row, "seconds", doubt)
        elif channel:
            try:
                play = manual_play(channel.at(report.start), song, report.start, report.seconds)
            except ValidationError as error:
                refuse_fields(table, report.row, error)
            else:
                play.status = report.status or Play.Status.ACCEPTED
                yield report.row, play


def _stored_near(plays: list[Play]) -> dict[tuple[int, int], list[Play]]:
    starts = [play.start for play in plays]
    stored = Play.objects.filter(
        song__in={play.song_id for play in plays},
        channel__in={play.channel_id for play in plays},
        start__range=(min(starts) - ROUNDING, max(starts) + ROUNDING),
    )
    by_channel_and_song = defaultdict(list)
    for play in stored.only("channel", "song", "start", "seconds", "origin"):
        by_channel_and_song[play.channel_id, play.song_id].append(play)
    return by_channel_and_song


def _refuse_doubles(table: Table, plays: QuerySet[Play], row_of: dict[int, int]) -> None:
    doubles = sorted((row_of[pk], other) for pk, other in doubles_among(plays, row_of))
    stored = Play.objects.select_related("song", "channel__station").in_bulk(
        {other for _, other in doubles if other not in row_of}
    )
    for row, other in doubles:
        name = f"row {row_of[other]}" if other in row_of else describe(stored[other])
        table.refuse(row, "start", f"this is the same airing as {name}")


def _correct_length(actor: User | None, stored: Play, reported: Play) -> None:
    audit.record(actor, "play.correct", stored, old=stored.seconds, new=reported.seconds)
    stored.seconds, stored.end = reported.seconds, stored.start + (reported.end - reported.start)
    stored.save(update_fields=["seconds", "end"])
