"""The machine's two clocks: the wall clock, which can be set, and its uptime, which cannot."""

import time
import uuid
from functools import cache
from pathlib import Path

from monitoring.capture.packets import Arrival, Boot

# Unlike the monotonic clock, Linux's boot clock also counts while the machine is suspended.
_UPTIME = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
SAME_MOMENT_S = 0.01


def _booted_s() -> float:
    """When the machine started, by the wall clock as it is set now."""
    while True:
        before_s, wall_s = time.clock_gettime(_UPTIME), time.time()
        if time.clock_gettime(_UPTIME) - before_s < SAME_MOMENT_S:  # or we were paused in between
            return wall_s - before_s


_FIRST_BOOTED_S = _booted_s()


def steady_time_s() -> float:
    """Unix time, as if nobody had set the clock since this process began. Readers go by it."""
    return _FIRST_BOOTED_S + time.clock_gettime(_UPTIME)


def by_wall_clock(arrival: Arrival) -> Arrival:
    """Converts a reader's steady time, and adds what reveals a step of the wall clock."""
    boot = Boot(_boot_id(), _booted_s())
    return arrival._replace(at_s=arrival.at_s + boot.at_s - _FIRST_BOOTED_S, boot=boot)


@cache
def _boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return uuid.uuid4().hex
