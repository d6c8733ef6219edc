"""What a command costs, with the children that it waited for."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float  # of the largest process

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s, {self.cpu_s:.1f} CPU s, {self.peak_mb:.0f} MB"


def measure(
    command: Sequence[object],
    environment: Mapping[str, str] | None = None,
    output: IO[bytes] | int = subprocess.DEVNULL,
) -> Cost:
    started = time.monotonic()
    process = subprocess.Popen([*map(str, command)], env=environment, stdout=output)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command[:5]))}")
    return Cost(time.monotonic() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def decoding_cpu_s(files: Sequence[Path]) -> float:
    """What FFmpeg needs to give the audio as the engine takes it: mono, at 11,025 Hz."""
    options = ["-ac", "1", "-ar", "11025", "-f", "f32le", "-"]
    commands = (["ffmpeg", "-v", "quiet", "-nostdin", "-i", file, *options] for file in files)
    return sum(measure(command).cpu_s for command in commands)


def airtally(home: Path, *arguments: object) -> Cost:
    """Run the command on a home of its own, with SQLite."""
    environment = os.environ | {"AIRTALLY_HOME": str(home), "DATABASE_URL": ""}
    return measure([sys.executable, "-m", "portal", *arguments], environment)
