"""Date a channel's packets: by sample count, anchored to the clock whenever the two part.

Everything here follows from the events alone, so the journal can replay them after a crash.
"""

import math
from collections import deque

from monitoring.capture.cutter import Cutter
from monitoring.capture.overlap import MAX_LAG_S, Openings, RecentAir
from monitoring.capture.pace import Pace
from monitoring.capture.packets import Arrival, Boot, Disconnect, Packet

ON_TIME_S = 1.0  # a packet this near its due time is dated at once
MAX_LATE_S = 1.5  # a stream that stays later than this has lost audio: there is a gap
MAX_EARLY_S = 5.0  # nothing is missing from an early stream, so it is eased back and not cut
SMALLEST_STEP_S = 0.5  # of the machine's clock; less passes for the network's jitter
UNKNOWN_GAP_S = 2.0  # stands for an interruption whose length the clock cannot tell


class Clock:
    # These defaults also serve a clock from a journal of spool format 1.
    _boot: Boot | None = None
    _stepped_s = 0.0  # the sum of all steps of the machine's clock, which arrivals are freed of
    # Since the last air that was dated:
    _has_rebooted = False
    _lacks_uptime = False

    def __init__(self, segment_s: float) -> None:
        self.cutter = Cutter(segment_s)
        self._pace = Pace()
        self._recent = RecentAir()
        self._openings = Openings()
        self._anchored = False  # whether this connection has been tied to the clock
        self._released = 0  # packets of this connection that have left `_pace`
        self._waiting: deque[tuple[float, Packet]] = deque()

    def handle(self, event: Arrival | Disconnect) -> None:
        if isinstance(event, Disconnect):
            self._disconnect(event)
            return
        self.cutter.title = event.title
        self._notice_step(event.boot)
        for packet in event.packets:
            self._openings.add(packet)
            self._waiting.append((event.at_s - self._stepped_s, packet))
        self._place_waiting()

    def _notice_step(self, boot: Boot | None) -> None:
        if not boot or not self._boot:
            self._lacks_uptime = True
        elif boot.id != self._boot.id:
            self._has_rebooted = True
        elif abs(step_s := boot.at_s - self._boot.at_s) >= SMALLEST_STEP_S:
            self._follow_step(step_s)
        self._boot = boot

    def _follow_step(self, step_s: float) -> None:
        self._stepped_s += step_s
        self.cutter.follow_step(step_s)

    def _place_waiting(self) -> None:
        while self._waiting:
            at_s, packet = self._waiting.popleft()
            late_s = at_s - self.cutter.end_s - packet.duration_s
            if self._anchored and not self._pace.held and abs(late_s) <= ON_TIME_S:
                self._keep(at_s, packet)
            elif self._pace.add(at_s, packet):
                self._release(trust_count=False)

    def _disconnect(self, event: Disconnect) -> None:
        while event.was_live and self._pace.held:
            # Packets that were late just before a drop were held up, not preceded by a hole.
            self._release(trust_count=self._anchored)
            self._place_waiting()
        self.cutter.end(event.outcome, event.detail)
        self._openings.end_connection()
        self._pace, self._anchored, self._released = Pace(), False, 0

    def _release(self, trust_count: bool) -> None:
        pace, self._pace = self._pace, Pace()
        held = pace.held[: pace.vouched]
        self._waiting.extendleft(reversed(pace.held[pace.vouched :]))
        packets = [packet for _, packet in held]
        # With no uptime to compare, only the air itself can show that the clock was set back.
        is_unsure = self._has_rebooted or (
            self._lacks_uptime and held[0][0] < self.cutter.end_s - MAX_LATE_S
        )
        max_lag_s = math.inf if is_unsure else MAX_LAG_S
        dropped, follows_on = self._find_new_air(packets, pace.origin_s, max_lag_s)
        self._released += len(packets)
        start_s = pace.origin_s + sum(packet.duration_s for packet in packets[:dropped])
        if follows_on or dropped < len(packets):
            self._has_rebooted = self._lacks_uptime = False
            early_s = self.cutter.end_s - start_s
            if is_unsure and early_s > (MAX_EARLY_S if follows_on else MAX_LATE_S):
                step_s = -early_s - (0 if follows_on else UNKNOWN_GAP_S)
                self._follow_step(step_s)
                start_s -= step_s
                held = [(at_s - step_s, packet) for at_s, packet in held]
                self._waiting = deque((at_s - step_s, packet) for at_s, packet in self._waiting)
        late_s = start_s - self.cutter.end_s
        self._anchored = follows_on
        if not (follows_on and late_s >= -MAX_EARLY_S and (trust_count or late_s <= MAX_LATE_S)):
            # No bytes in common to go by, so the clock says what has been heard already.
            while dropped < len(packets) and start_s < self.cutter.end_s - 0.001:
                start_s += packets[dropped].duration_s
                dropped += 1
            self._anchored = dropped < len(packets)
            if self._anchored:
                self.cutter.jump(max(start_s, self.cutter.end_s))
        for at_s, packet in held[dropped:]:
            self._keep(at_s, packet)

    def _find_new_air(
        self, packets: list[Packet], start_s: float, max_lag_s: float
    ) -> tuple[int, bool]:
        """How many packets to drop, and whether the next one follows the last that was kept."""
        if self._anchored and start_s >= self.cutter.end_s - ON_TIME_S:
            return 0, True
        if repeat := self._recent.find_repeat(packets, start_s, max_lag_s):
            return repeat
        if self._anchored:
            return 0, True
        return min(max(self._openings.advert_packets() - self._released, 0), len(packets)), False

    def _keep(self, at_s: float, packet: Packet) -> None:
        self.cutter.add(packet, at_s)
        self._recent.add(packet, self.cutter.end_s)
