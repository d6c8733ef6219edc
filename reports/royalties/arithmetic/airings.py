"""Count an airing once, however many of a station's channels heard it."""

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

MAX_CHANNEL_DELAY_MS = 30_000  # a web stream runs behind the transmitter


class Airing(NamedTuple):
    start_ms: int  # Unix time
    duration_ms: int
    play_id: int
    song_id: int
    source: Hashable  # the channel, and whether it was heard there or entered manually
    background: bool = False

    @property
    def end_ms(self) -> int:
        return self.start_ms + self.duration_ms


def count_once(plays: Iterable[Airing]) -> list[Airing]:
    """Return one station's plays in order of time, without the copies.

    A copy comes from another source, and overlaps a longer play of its song or starts within the
    channel delay of it.
    """
    plays = sorted(plays)
    if len({play.source for play in plays}) == 1:
        return plays
    counted = []
    for cluster in _clusters(sorted(plays, key=lambda play: play.song_id)):
        if len({play.source for play in cluster}) == 1:
            counted += cluster
            continue
        kept: list[Airing] = []
        for play in sorted(cluster, key=lambda play: (-play.duration_ms, play[:3])):
            if not any(_same_airing(play, other) for other in kept):
                kept.append(play)
        counted += kept
    return sorted(counted)


def _clusters(plays: list[Airing]) -> Iterator[list[Airing]]:
    """Runs of one song's plays that lie close enough together to hold copies."""
    cluster: list[Airing] = []
    reach_ms = 0
    for play in plays:
        if cluster and (play.song_id != cluster[0].song_id or play.start_ms > reach_ms):
            yield cluster
            cluster = []
        own_reach_ms = play.start_ms + max(play.duration_ms, MAX_CHANNEL_DELAY_MS)
        reach_ms = max(reach_ms, own_reach_ms) if cluster else own_reach_ms
        cluster.append(play)
    if cluster:
        yield cluster


def _same_airing(one: Airing, other: Airing) -> bool:
    overlap = one.start_ms < other.end_ms and other.start_ms < one.end_ms
    close = abs(one.start_ms - other.start_ms) <= MAX_CHANNEL_DELAY_MS
    return one.source != other.source and (overlap or close)
