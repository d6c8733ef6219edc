from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from catalog.batches import batched
from catalog.models import Song
from catalog.songs.lengths import USUAL_LENGTH_S
from catalog.text.identifiers import parse_isrc
from monitoring.airings.finding import NEARBY
from monitoring.airings.keeping import regroup_between
from monitoring.channels.locking import lock_channels
from monitoring.models import Channel, Play
from monitoring.plays.manual import describe, doubles_among
from monitoring.plays.odd_entries import doubts_among
from portal import audit
from portal.models import User
from portal.names.tables import find_or_refuse
from portal.names.unique import NameBook
from portal.previews import Reach, preview_change
from portal.tables import Column, ReadOptions, Table, cells, read_table
from portal.tables.numbers import doubt_of_length
from portal.tables.reader import TableSource
from reports.royalties.ledger.lock import lock_ledger
from reports.royalties.loading.outcome import outcome, refuse_fields
from reports.royalties.manual_plays import LONGEST_MANUAL_PLAY, delete_entry, manual_play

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
FURTHEST = LONGEST_MANUAL_PLAY + ROUNDING  # from a row's start, of a play that it may touch
DOUBTS_NAMED = 100


class _Reported(NamedTuple):
    row: int
    channel: str
    isrc: str
    start: datetime
    seconds: Decimal
    status: str | None


class Loaded(NamedTuple):
    summary: str
    doubts: list[str]  # each names its row
    left_out: int
    reaches: list[Reach]

    def as_text(self) -> str:
        lines = [self.summary, *self.doubts[:DOUBTS_NAMED]]
        if more := len(self.doubts[DOUBTS_NAMED:]):
            lines.append(f"and {more:,} more warnings")
        if self.left_out:
            lines.append("To load the rows that were left out, run this again with --confirm.")
        return "\n".join(lines)


def load_plays(
    source: TableSource,
    options: ReadOptions,
    replace: bool = False,
    confirm: bool = False,
    remove: bool = False,
    dry_run: bool = False,
) -> str:
    table = PlayTable(source, options)
    change = partial(table.remove, None) if remove else partial(table.enter, None, replace, confirm)
    if not dry_run:
        return change().as_text()
    tried = rehearse(change)
    preview = preview_change(change, tried.reaches)
    return f"{tried.as_text()}\n{preview.as_text()}\nNothing was stored."


@transaction.atomic
def rehearse(change: Callable[[], Loaded]) -> Loaded:
    loaded = change()
    transaction.set_rollback(True)
    return loaded


class PlayTable:
    """Is read once, and may be tried before it is entered or removed."""

    def __init__(self, source: TableSource, options: ReadOptions) -> None:
        self._table = read_table(source, COLUMNS, options)
        self._reports = [_Reported(row.number, **row.values) for row in self._table]
        # In order of time, a batch has only a few stored plays to be compared with.
        self._reports.sort(key=lambda report: report.start.replace(tzinfo=None))
        self._channels = NameBook(Channel.objects.select_related("station"))
        names = {report.channel for report in self._reports}
        named = (channel for name in names for channel in self._channels.namesakes(name))
        self._channel_ids = {each.pk for channel in named for each in channel.history}

    @transaction.atomic
    def enter(self, actor: User | None, replace: bool, confirm: bool) -> Loaded:
        """A play that is stored already is left alone, whether it was entered or heard.

        A row with a grave doubt is left out, unless `confirm`.
        """
        table, station_ids = self._table, self._lock()
        counts = Counter(added=0, replaced=0, unchanged=0)
        row_of: dict[int, int] = {}  # by id, for the plays that are added or corrected
        starts: list[datetime] = []
        doubts: list[tuple[int, str]] = []
        for batch in self._batches():
            plays = [play for _, play in batch]
            known, heard = _stored_near(plays), _heard_near(plays, station_ids)
            new: dict[int, Play] = {}
            for row, play in batch:
                others = known[play.channel_id, play.song_id]
                same = next((each for each in others if _start_alike(each, play)), None)
                if same and (same.origin != Play.Origin.MANUAL or same.seconds == play.seconds):
                    counts["unchanged"] += 1
                    continue
                if same and not (replace and same.pk):
                    cause = (
                        f"this play is entered already, with {same.seconds.normalize():f} seconds"
                    )
                    table.refuse(row, "seconds", f"{cause}: use --replace" if same.pk else cause)
                    continue
                odd = list(doubts_among(play, heard[play.channel.station_id, play.song_id]))
                is_left_out = not confirm and any(doubt.is_grave for doubt in odd)
                if odd:
                    name = f"Row {row} is left out" if is_left_out else f"Row {row}"
                    doubts.append((row, f"{name}: {' '.join(doubt.text for doubt in odd)}"))
                if is_left_out:
                    counts["left out"] += 1
                elif same:
                    _correct_length(actor, same, play)
                    row_of[same.pk] = row
                    counts["replaced"] += 1
                else:
                    others.append(play)
                    new[row] = play
            counts["added"] += len(Play.objects.bulk_create(new.values()))
            row_of |= {play.pk: row for row, play in new.items()}
            starts += [play.start for play in plays]
        reaches = _regroup(station_ids, starts) if row_of else []
        if reaches:
            # Only now, as a later row may correct the length of a play that an earlier overlaps.
            span = (min(starts) - FURTHEST, max(starts) + FURTHEST)
            near = Play.objects.filter(channel__in=self._channel_ids, start__range=span)
            _refuse_doubles(table, near, row_of)
        table.check()
        if counts["added"]:
            audit.record(actor, "plays.load", None, added=counts["added"])
        summary = outcome(table, "Manual plays", **counts)
        return Loaded(summary, [text for _, text in sorted(doubts)], counts["left out"], reaches)

    @transaction.atomic
    def remove(self, actor: User | None) -> Loaded:
        """The manual plays with a row's channel, song and start. Heard plays stay."""
        station_ids = self._lock()
        starts: list[datetime] = []
        missing: list[int] = []
        for batch in self._batches():
            known = _stored_near([play for _, play in batch], in_full=True)
            for row, play in batch:
                others = known[play.channel_id, play.song_id]
                entries = (each for each in others if each.origin == Play.Origin.MANUAL)
                if same := next((each for each in entries if _start_alike(each, play)), None):
                    others.remove(same)
                    delete_entry(actor, same)
                    starts.append(same.start)
                else:
                    missing.append(row)
        self._table.check()
        counts = {"removed": len(starts), "not found": len(missing)}
        doubts = [f"Row {row}: No such manual play is stored." for row in sorted(missing)]
        reaches = _regroup(station_ids, starts) if starts else []
        return Loaded(outcome(self._table, "Manual plays", **counts), doubts, 0, reaches)

    def _lock(self) -> list[int]:
        station_ids = lock_channels(self._channel_ids)  # always before the ledger
        lock_ledger()
        return station_ids

    def _batches(self) -> Iterable[Sequence[tuple[int, Play]]]:
        return batched(_plays(self._table, self._reports, self._channels), size=BATCH_PLAYS)


def _start_alike(one: Play, other: Play) -> bool:
    return abs(one.start - other.start) < ROUNDING


def _regroup(station_ids: list[int], starts: list[datetime]) -> list[Reach]:
    first, last = min(starts) - NEARBY, max(starts) + FURTHEST
    for station_id in station_ids:
        regroup_between(station_id, first, last)
    return [Reach(station_id, first, last) for station_id in station_ids]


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


def _stored_near(plays: list[Play], in_full: bool = False) -> dict[tuple[int, int], list[Play]]:
    starts = [play.start for play in plays]
    stored = Play.objects.filter(
        song__in={play.song_id for play in plays},
        channel__in={play.channel_id for play in plays},
        start__range=(min(starts) - ROUNDING, max(starts) + ROUNDING),
    )
    if in_full:
        stored = stored.select_related("song", "channel__station")
    else:
        stored = stored.only("channel", "song", "start", "seconds", "origin")
    by_channel_and_song = defaultdict(list)
    for play in stored:
        by_channel_and_song[play.channel_id, play.song_id].append(play)
    return by_channel_and_song


def _heard_near(plays: list[Play], station_ids: list[int]) -> dict[tuple[int, int], list[Play]]:
    """By station and song."""
    heard = Play.objects.filter(
        song__in={play.song_id for play in plays},
        channel__station__in=station_ids,
        origin=Play.Origin.HEARD,
    )
    first, last = min(play.start for play in plays), max(play.end for play in plays)
    by_station_and_song = defaultdict(list)
    for play in heard.touching(first - NEARBY, last + NEARBY).select_related("channel", "copy_of"):
        by_station_and_song[play.channel.station_id, play.song_id].append(play)
    return by_station_and_song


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
