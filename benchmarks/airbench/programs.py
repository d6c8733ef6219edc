"""Runs FFmpeg and Debian's package tools, and says what to do when one fails."""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path


def require_ffmpeg() -> None:
    for program in ("ffmpeg", "ffprobe"):
        if not shutil.which(program):
            sys.exit(f"Airbench needs {program}. As root, run: apt-get install ffmpeg")


def output_of(
    command: Sequence[str | Path],
    *,
    stdin: bytes = b"",
    folder: Path | None = None,
    advice: str = "Airbench needs Debian's build of FFmpeg, which has the rubberband filter.",
) -> bytes:
    """What the command prints. If it cannot run or fails, exits with the cause and the advice."""
    try:
        done = subprocess.run(command, input=stdin, cwd=folder, capture_output=True)
    except FileNotFoundError:
        sys.exit(f"{command[0]} is not installed.\n{advice}")
    if done.returncode:
        sys.exit(f"{command[0]} failed: {done.stderr.decode(errors='replace').strip()}\n{advice}")
    return done.stdout
