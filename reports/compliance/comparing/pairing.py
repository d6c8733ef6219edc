"""Gives each log entry the play that bears it out, if there is one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reports.compliance.comparing.clock import MAX_OFFSET_S, Vote, estimate_offsets

TOLERANCE_S = 90  # once the clock is corrected
SAME_CUE_S = 10
# Adverts and jingles come round so often that they fit many offsets.
SPOT_VOTE = 0.6


class Logged(NamedTuple):
    id: int
    start_s: int
    precision_s: int
    repeat_s: int
    duration_s: float | None
    song_ids: Sequence[int]

    @property
    def readings_s(self) -> tuple[float, ...]:
        """When it may have been: mid-minute if seconds are missing, twice if the clocks changed."""
        middle_s = self.start_s + self.precision_s // 2
        return (middle_s, middle_s + self.repeat_s) if self.repeat_s else (middle_s,)


class Heard(NamedTuple):
    id: int
    song_id: int
    start_s: float
    end_s: float
    cue_s: float  # when the master's first second was, or would have been, on air
    accepted: bool
    is_music: bool

    def distance_s(self, moment_s: float) -> float:
        return max(self.cue_s - moment_s, moment_s - self.start_s, 0)


class Pair(NamedTuple):
    entry: Logged
    play: Heard | None
    offset_s: float


def without_resumptions(plays: Iterable[Heard]) -> list[Heard]:
    """A song that goes on after a break is paid as two airings, but a log lists it once."""
    airings: list[Heard] = []
    for play in sorted(plays, key=lambda play: (play.song_id, play.start_s, play.id)):
        if not airings or not _resumes(airings[-1], play):
            airings.append(play)
        elif play.accepted and not airings[-1].accepted:
            airings[-1] = play._replace(cue_s=min(play.cue_s, airings[-1].cue_s))
    return airings


def _resumes(first: Heard, second: Heard) -> bool:
    if first.song_id != second.song_id:
        return False
    return second.cue_s < first.end_s - SAME_CUE_S or second.cue_s == first.cue_s


def pair_entries(entries: Sequence[Logged], airings: Sequence[Heard]) -> list[Pair]:
    """The entries must be in order. No play goes to two of them."""
    by_song = defaultdict(list)
    for play in airings:
        by_song[play.song_id].append(play)
    options = [
        [play for song_id in entry.song_ids for play in by_song.get(song_id, ())]
        for entry in entries
    ]
    offsets_s = estimate_offsets(list(map(_vote, entries, options)))

    close = []
    for entry, plays, offset_s in zip(entries, options, offsets_s, strict=True):
        for reading_s in entry.readings_s:
            for play in plays:
                distance_s = play.distance_s(reading_s - offset_s)
                if distance_s <= TOLERANCE_S + entry.precision_s / 2:
                    close.append((distance_s, entry.id, play))
    chosen: dict[int, Heard] = {}
    taken = set()
    for _distance_s, entry_id, play in sorted(close):
        if entry_id not in chosen and play.id not in taken:
            chosen[entry_id] = play
            taken.add(play.id)
    return [
        Pair(entry, chosen.get(entry.id), offset_s)
        for entry, offset_s in zip(entries, offsets_s, strict=True)
    ]


def _vote(entry: Logged, plays: Sequence[Heard]) -> Vote:
    offsets_s = [
        offset_s
        for reading_s in entry.readings_s
        for play in plays
        if abs(offset_s := reading_s - play.start_s) <= MAX_OFFSET_S
    ]
    weight = 1.0 if any(play.is_music for play in plays) else SPOT_VOTE
    return Vote(offsets_s, entry.precision_s, weight)
