"""Recognise, by their bytes, packets that a new connection sends for the second time."""

import zlib
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

from monitoring.capture.packets import Packet

MEMORY_S = 120  # well over the longest burst
OPENING_PACKETS = 4000  # a minute and a half of frames: longer than any advert on connecting
OPENINGS_KEPT = 4
ALIGNMENTS_TRIED = 20
CLOSE_S = 2
MAX_LAG_S = 20  # of one relay behind another; the same bytes later than this are aired again
DISTINCT_PACKETS = 8  # digital silence encodes to a few frames over and over, and proves nothing


def digest(packet: Packet) -> int:
    return len(packet.data) << 32 | zlib.crc32(packet.data)


class Repeat(NamedTuple):
    packets: int  # how many of the new packets to drop
    complete: bool  # whether the next one follows the last that was heard


class RecentAir:
    """The digests of the last two minutes of packets, with the time at which each ended."""

    def __init__(self) -> None:
        self._digests: deque[int] = deque()
        self._ends_s: deque[float] = deque()

    def add(self, packet: Packet, end_s: float) -> None:
        self._digests.append(digest(packet))
        self._ends_s.append(end_s)
        while self._ends_s[0] < end_s - MEMORY_S:
            self._digests.popleft()
            self._ends_s.popleft()

    def find_repeat(
        self, packets: Sequence[Packet], start_s: float, max_lag_s: float = MAX_LAG_S
    ) -> Repeat | None:
        """Line the packets up with what was heard; by the clock they begin at `start_s`."""
        new, old = [digest(packet) for packet in packets], list(self._digests)
        places: dict[int, list[tuple[float, int]]] = defaultdict(list)
        for index, (value, end_s) in enumerate(zip(old, self._ends_s, strict=True)):
            places[value].append((end_s, index))

        # Silence and loops fit in several places. The clock chooses between them.
        alignments: dict[int, tuple[float, int]] = {}
        end_s = start_s
        for new_index, (packet, value) in enumerate(zip(packets, new, strict=True)):
            end_s += packet.duration_s
            seen = places.get(value, [])
            nearest = bisect_left(seen, (end_s, 0))
            for seen_s, old_index in seen[max(nearest - 1, 0) : nearest + 1]:
                alignments[old_index - new_index] = (abs(end_s - seen_s), new_index)

        for lag in sorted(alignments, key=alignments.__getitem__)[:ALIGNMENTS_TRIED]:
            error_s, _ = alignments[lag]
            last = first = min(len(new), len(old) - lag)
            while first > max(0, -lag) and new[first - 1] == old[first - 1 + lag]:
                first -= 1
            run = set(new[first:last])
            heard_once = all(len(places[one]) == 1 for one in run)
            complete = last + lag == len(old)
            if complete:  # however long ago: a server whose source has stalled keeps its burst
                telling = heard_once or len(run) >= DISTINCT_PACKETS
            else:
                telling = heard_once and error_s <= max_lag_s
            if run and (telling or error_s <= CLOSE_S):
                return Repeat(last, complete)
        return None


class Openings:
    """How the last few connections began. What comes first every time is an advert, not air."""

    def __init__(self) -> None:
        self._earlier: deque[list[int]] = deque(maxlen=OPENINGS_KEPT)
        self._current: list[int] = []

    def add(self, packet: Packet) -> None:
        if len(self._current) < OPENING_PACKETS:
            self._current.append(digest(packet))

    def end_connection(self) -> None:
        if self._current:
            self._earlier.append(self._current)
        self._current = []

    def advert_packets(self) -> int:
        """How many packets this connection has begun with that also began an earlier one."""
        longest = 0
        for earlier in self._earlier:
            shared = min(len(earlier), len(self._current))
            differing = (index for index in range(shared) if earlier[index] != self._current[index])
            longest = max(longest, next(differing, shared))
        return longest if len(set(self._current[:longest])) >= min(longest, DISTINCT_PACKETS) else 0
