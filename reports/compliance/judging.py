"""Makes the findings of a channel's day from its entries, and its station's air and airings."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q

from catalog.models import Song
from monitoring.air.coverage import air_of_channels
from monitoring.air.stretches import Stretches
from monitoring.models import CatalogueRevision, Channel, FingerprintBlock, Play
from monitoring.times import from_unix
from reports.compliance.comparing.outcomes import Kind, Reason
from reports.compliance.comparing.pairing import (
    Heard,
    Logged,
    Pair,
    pair_entries,
    without_resumptions,
)
from reports.compliance.models import Entry, Finding, Log
from reports.compliance.unix_time import DAY_S

# Read beyond the day on both sides, so that neighbouring days agree on the pairs at midnight.
MARGIN_S = 4 * 3600
USUAL_SONG_S = 180
SHORTEST_SONG_S = 10
# A song is absent only if half of its time, or this much of it, was monitored.
ENOUGH_AIR_S = 60


class Meaning(NamedTuple):
    """What the catalogue makes of an entry's title."""

    title_id: int
    song_id: int | None
    song_s: float | None
    listened_since: datetime | None


class DayInQuestion:
    def __init__(self, channel_id: int, day: int) -> None:
        self.channel_id, self.day = channel_id, day
        self.start_s, self.end_s = day * DAY_S - MARGIN_S, (day + 1) * DAY_S + MARGIN_S
        self.start, self.end = from_unix(self.start_s), from_unix(self.end_s)
        self.awaits_search = False
        self._meanings: dict[int, Meaning] = {}
        self._starts: dict[int, datetime] = {}

    def findings(self) -> Iterator[Finding]:
        airings = without_resumptions(self._plays())
        pairs = pair_entries(list(self._entries()), airings)
        yield from self._of_entries(pairs)
        taken = {pair.play.id for pair in pairs if pair.play}
        logs = Log.objects.filter(channel=self.channel_id, end__gt=self.start, start__lt=self.end)
        logged = Stretches((log.start.timestamp(), log.end.timestamp()) for log in logs)
        for play in airings:
            is_due = play.accepted and play.is_music and play.start_s in logged
            if is_due and play.id not in taken and play.start_s // DAY_S == self.day:
                yield self._of_play(Kind.UNREPORTED, play)

    def _of_entries(self, pairs: list[Pair]) -> Iterator[Finding]:
        has_evidence = any(pair.play for pair in pairs)
        accounted = {self._slot(pair.entry) for pair in pairs if pair.play}
        for pair, following in zip(pairs, [*pairs[1:], None], strict=False):
            if pair.entry.start_s // DAY_S != self.day:
                continue
            if pair.play:
                finding = self._of_play(Kind.MATCHED, pair.play)
            elif self._slot(pair.entry) in accounted:
                continue  # a repeated row counts only if the song was heard again
            else:
                accounted.add(self._slot(pair.entry))
                finding = self._of_absence(pair, following)
            finding.entry_id = pair.entry.id
            finding.clock_offset_s = round(pair.offset_s) if has_evidence else None
            yield finding

    def _of_play(self, kind: Kind, play: Heard) -> Finding:
        finding = self._finding(kind, self._starts[play.id], play.song_id)
        finding.play_id, finding.reason = play.id, "" if play.accepted else Reason.IN_REVIEW
        return finding

    def _of_absence(self, pair: Pair, following: Pair | None) -> Finding:
        entry, meaning = pair.entry, self._meanings[pair.entry.id]
        start = from_unix(entry.start_s - round(pair.offset_s))
        if not meaning.song_id:
            return self._finding(Kind.UNREGISTERED, start, None)
        gap_s = following.entry.start_s - entry.start_s if following else None
        length_s = min(filter(None, [entry.duration_s or gap_s, meaning.song_s or USUAL_SONG_S]))
        length_s = max(length_s, SHORTEST_SONG_S)
        starts_s = [reading_s - pair.offset_s for reading_s in entry.readings_s]
        doubt = self._doubt(meaning, [(start_s, start_s + length_s) for start_s in starts_s])
        kind = Kind.NOT_MONITORED if doubt else Kind.NOT_HEARD
        finding = self._finding(kind, start, meaning.song_id)
        finding.reason = doubt
        return finding

    def _doubt(self, meaning: Meaning, times: list[tuple[float, float]]) -> str:
        """Why the song might have been aired at these times without being recognised."""
        for start_s, end_s in times:
            needed_s = min((end_s - start_s) / 2, ENOUGH_AIR_S)
            if self._monitored.seconds_within(start_s, end_s) < needed_s:
                return Reason.NO_AIR
        if not meaning.listened_since:
            return Reason.NO_MASTER
        for start, end, stored_at, file in self._blocks_behind:
            if stored_at < meaning.listened_since and any(
                start.timestamp() < end_s and start_s < end.timestamp() for start_s, end_s in times
            ):
                self.awaits_search |= bool(file)
                return Reason.NOT_SEARCHED
        return ""

    def _finding(self, kind: Kind, start: datetime, song_id: int | None) -> Finding:
        return Finding(
            channel_id=self.channel_id, day=self.day, kind=kind, start=start, song_id=song_id
        )

    def _slot(self, entry: Logged) -> tuple[int, int]:
        return entry.start_s, self._meanings[entry.id].title_id

    def _entries(self) -> Iterator[Logged]:
        entries = Entry.objects.filter(
            channel=self.channel_id, start_s__range=(self.start_s, self.end_s)
        )
        own = ("pk", "start_s", "precision_s", "repeat_s", "duration_s", "title__song_ids")
        meaning = ("title", "title__song", "title__song__duration_s", "title__listened_since")
        for row in entries.order_by("start_s", "pk").values_list(*own, *meaning):
            self._meanings[row[0]] = Meaning(*row[len(own) :])
            yield Logged(*row[: len(own)])

    def _plays(self) -> Iterator[Heard]:
        plays = Play.objects.airings().filter(
            ~Q(status=Play.Status.REJECTED),
            channel__in=self._station_channel_ids,
            start__range=(self.start, self.end),
        )
        for pk, song_id, start, end, skipped_s, status, kind in plays.values_list(
            "pk", "song", "start", "end", "master_start_s", "status", "song__kind"
        ):
            self._starts[pk], start_s = start, start.timestamp()
            yield Heard(
                pk,
                song_id,
                start_s,
                end.timestamp(),
                cue_s=start_s - max(skipped_s or 0, 0),
                accepted=status == Play.Status.ACCEPTED,
                is_music=kind == Song.Kind.MUSIC,
            )

    @cached_property
    def _station_channel_ids(self) -> list[int]:
        channels = Channel.objects.filter(station__channels=self.channel_id)
        return list(channels.values_list("pk", flat=True))

    @cached_property
    def _monitored(self) -> Stretches:
        return air_of_channels(self._station_channel_ids, self.start_s, self.end_s).monitored

    @cached_property
    def _blocks_behind(self) -> list[tuple[datetime, datetime, datetime, str]]:
        """Those that were last searched before the newest master came, expired or not."""
        blocks = FingerprintBlock.objects.filter(
            channel__in=self._station_channel_ids,
            start__range=(self.start, self.end),
            catalogue_revision__lt=CatalogueRevision.current(),
        )
        return list(blocks.values_list("start", "end", "stored_at", "file"))
