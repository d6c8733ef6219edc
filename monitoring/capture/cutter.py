"""Gather dated packets into segments that each decode alone, and follow the sender's drift."""

import math
from collections import deque

from monitoring.capture.framing.framer import as_file
from monitoring.capture.packets import Packet
from monitoring.capture.spool import ClockStep, Ending, Segment

# A decoder needs what went before: MP3's bit reservoir (511 bytes), the overlap of transforms,
# and 80 ms or more for Opus to converge.
LEAD_IN_S = 0.4
LEAD_IN_BYTES = 1500
DRIFT_SEGMENTS = 3  # the least delay in this many segments is drift; the rest is the network
DRIFT_IGNORED_S = 0.25
MAX_SLEW = 0.001  # several times a sound card's error, yet only 12 ms in a segment
# After a step back of up to this, the air keeps its count and is eased back: that takes a week.
MAX_AHEAD_S = 600
MAX_BEHIND_S = 1.0  # a smaller step forward is eased too, and makes no gap


class Cutter:
    """Its own times are steady: they take no part in a step of the machine's clock."""

    # These defaults also serve a cutter from a journal of spool format 1.
    _shift_s = 0.0  # from steady time to the dates that segments get
    _ahead_s = 0.0  # of those dates, over the machine's clock
    _dated_until_s = 0.0  # the latest date given before the dates were last moved back

    def __init__(self, segment_s: float) -> None:
        self.segment_s = segment_s
        self.title = ""
        self.finished: list[Segment | Ending | ClockStep] = []
        self._start_s = self._duration_s = 0.0
        self._lead_in: list[Packet] = []
        self._packets: list[Packet] = []
        self._delays_s = deque([math.inf], maxlen=DRIFT_SEGMENTS)
        self._running = False

    @property
    def end_s(self) -> float:
        return self._start_s + self._duration_s

    def add(self, packet: Packet, at_s: float) -> None:
        before = self._packets or self._lead_in
        if not packet.duration_s or (before and before[-1].format != packet.format):
            self._cut()
            self._lead_in = []
        elif self._duration_s >= self.segment_s:
            self._cut(lead_out=packet)
            self._follow_drift()
        if not packet.duration_s:
            self._lead_in = [packet]
            return
        self._packets.append(packet)
        self._duration_s += packet.duration_s
        self._delays_s[-1] = min(self._delays_s[-1], at_s - self.end_s)
        self._running = True

    def end(self, outcome: str, detail: str) -> None:
        """End the capture job. The lead-in stays, in case the next one follows on exactly."""
        self._cut()
        if self._running:
            self.finished.append(Ending(self.end_s + self._shift_s, outcome, detail, self.end_s))
        self._running = False

    def jump(self, start_s: float) -> None:
        """What comes next does not follow on from what came before."""
        self.end("lost", f"The source skipped {start_s - self.end_s:.0f} s.")
        if start_s - self.end_s > 2 * abs(self._ahead_s):  # enough of the gap is left to be seen
            self._ease(self._ahead_s)
        self._start_s, self._lead_in = start_s, []
        self._delays_s = deque([math.inf], maxlen=DRIFT_SEGMENTS)

    def follow_step(self, step_s: float) -> None:
        """The machine's clock was set. Dates that went back with it would meet stored air."""
        self._ahead_s -= step_s
        moved_s = 0.0 if -MAX_BEHIND_S <= self._ahead_s <= MAX_AHEAD_S else -self._ahead_s
        if moved_s:
            direction = "forward" if moved_s > 0 else "back"
            self.end("failed", f"The machine's clock was set {direction}.")
            if moved_s < 0:
                self._dated_until_s = max(self._dated_until_s, self.end_s + self._shift_s)
            self._ease(self._ahead_s)
        self.finished.append(ClockStep(self.end_s, step_s, moved_s))

    def _ease(self, by_s: float) -> None:
        self._shift_s -= by_s
        self._ahead_s -= by_s

    def _cut(self, lead_out: Packet | None = None) -> None:
        if not self._packets:
            return
        form, packets = self._packets[0].format, self._lead_in + self._packets
        self.finished.append(
            Segment(
                start_s=self._start_s + self._shift_s,
                duration_s=self._duration_s,
                lead_in_s=sum(packet.duration_s for packet in self._lead_in),
                lead_in_bytes=len(form.header) + sum(len(one.data) for one in self._lead_in),
                suffix=form.suffix,
                title=self.title,
                # The lead-out lets a resampler run past the segment's last sample.
                audio=as_file([*packets, lead_out] if lead_out else packets),
                order_s=self._start_s,
                is_doubled=self._start_s + self._shift_s < self._dated_until_s,
            )
        )
        self._start_s, self._duration_s = self.end_s, 0.0
        self._lead_in, self._packets = _last_of(packets), []

    def _follow_drift(self) -> None:
        delay_s, slew_s = min(self._delays_s), MAX_SLEW * min(self.segment_s, 15)
        self._ease(max(-slew_s, min(self._ahead_s, slew_s)))
        if len(self._delays_s) == DRIFT_SEGMENTS and abs(delay_s) > DRIFT_IGNORED_S:
            self._start_s += math.copysign(slew_s, delay_s)
        self._delays_s.append(math.inf)


def _last_of(packets: list[Packet]) -> list[Packet]:
    first, seconds, size = len(packets), 0.0, 0
    while first and (seconds < LEAD_IN_S or size < LEAD_IN_BYTES):
        first -= 1
        seconds += packets[first].duration_s
        size += len(packets[first].data)
    return packets[first:]
