"""Capture's settings. They come straight from the environment, as readers have no Django."""

import math
import os
import socket


def _seconds(name: str, default: float, lowest: float, highest: float) -> float:
    text = os.environ.get(name, "").strip()
    try:
        value = float(text) if text else default
    except ValueError:
        value = math.nan
    if not lowest <= value <= highest:
        raise ValueError(f"{name} must be a number of seconds from {lowest:g} to {highest:g}.")
    return value


def segment_s() -> float:
    """Short enough for "now playing" within 30 s, long enough to be worth a task."""
    return _seconds("AIRTALLY_SEGMENT_SECONDS", 12, 1, 60)


def stall_s() -> float:
    """How long a source may send no audio. Shorter than most bursts, so those cover the wait."""
    return _seconds("AIRTALLY_STALL_SECONDS", 10, 2, 300)


def lease_s() -> float:
    return _seconds("AIRTALLY_LEASE_SECONDS", 20, 4, 3600)


def host_name() -> str:
    return os.environ.get("AIRTALLY_CAPTURE_HOST", "").strip() or socket.gethostname()
