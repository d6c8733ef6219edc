"""Hold packets back until the source is seen to send at the speed of the clock.

A packet's *origin* is its arrival time less all the audio up to its end: the time at which the
held audio began, if this packet came without delay. In a burst the origin keeps falling. Once
the stream is live it stays level, and its lowest value is the truth, as delays only add.
"""

import math

from monitoring.capture.packets import Packet

SETTLE_S = 3  # level for this long means the burst is over
FALLING_S = 0.25
LEVEL_S = 0.5  # servers send in lumps, a few times a second
MAX_HOLD_S = 30  # past a server's queue for a slow listener: nothing will catch up now


class Pace:
    def __init__(self) -> None:
        self.held: list[tuple[float, Packet]] = []
        self.origin_s = math.inf
        # How many of the held packets `origin_s` is known to date. Journals pickle this name.
        self.vouched = 0
        self._audio_s = 0.0
        self._last_origin_s = math.inf
        self._level_s = math.inf
        self._level_since_s = 0.0

    def add(self, at_s: float, packet: Packet) -> bool:
        """Hold a packet, and say whether it is time to date those that can be."""
        self._audio_s += packet.duration_s
        origin_s = at_s - self._audio_s
        # Only the last packet of a lump came without waiting for its fellows.
        lump_ended = bool(self.held) and origin_s > self._last_origin_s - 0.001
        steady = lump_ended and self._is_steady(self.held[-1][0], self._last_origin_s)
        self.held.append((at_s, packet))
        self._last_origin_s = origin_s
        self.origin_s = min(self.origin_s, origin_s)
        if origin_s <= self.origin_s + LEVEL_S:
            self.vouched = len(self.held)
        return steady or at_s - self.held[0][0] > MAX_HOLD_S

    def _is_steady(self, at_s: float, origin_s: float) -> bool:
        if origin_s < self._level_s - FALLING_S:
            self._level_s, self._level_since_s = origin_s, at_s
        return origin_s <= self.origin_s + LEVEL_S and at_s - self._level_since_s >= SETTLE_S
