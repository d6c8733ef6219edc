"""Real music and speech, unpacked from Debian packages into a cache. Nothing is installed."""

import os
import subprocess
import sys
import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.airbench.audio import RAW_SAMPLES
from benchmarks.airbench.programs import output_of

CACHE = Path(os.environ.get("AIRBENCH_CACHE") or Path.home() / ".cache" / "airbench")
MUSIC = [
    "wesnoth-1.16-music",
    "singularity-music",
    "drascula-music",
    "nexuiz-music",
    "fretsonfire-songs-muldjord",
]
SHOW_MUSIC = [
    *MUSIC,
    "fretsonfire-songs-sectoid",
    "hedgewars-data",
    "colobot-common-sounds",
    "flare-game",
    "freedroidrpg-data",
]
SPEECH = "asterisk-core-sounds-en-g722"
ADVERT_SPEECH = "asterisk-core-sounds-it-g722"

SHORTEST_TRACK_S = 70
# Smaller files are sound effects, which are too many to ask each for its length.
SMALLEST_TRACK_BYTES = 300_000
# A second and a half of G.722. Shorter prompts are single words and beeps.
SMALLEST_PROMPT_BYTES = 12_000
# Stems and second versions: they share audio with another track, so a match on either is right.
SHARED_AUDIO = {
    *("guitar", "frantic-old", "sixtyfour_revisited", "track30"),
    *("Hv2", "Infinite", "music007", "TechBattle", "HellFortressTwo"),
}


def unpack(package: str) -> Path:
    """The folder with the package's files, which is downloaded on first use."""
    folder = CACHE / package
    if not (folder / ".complete").exists():
        print(f"Downloading {package} into {CACHE}", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        advice = f"Airbench needs Debian 12's {package}. Check the name, and run: apt-get update"
        output_of(["apt-get", "download", "-qq", package], folder=folder, advice=advice)
        for deb in folder.glob("*.deb"):
            output_of(["dpkg-deb", "-x", deb, folder], advice=f"Delete {folder}, and try again.")
            deb.unlink()
        for path in list(folder.rglob("*.pk3")):
            with zipfile.ZipFile(path) as archive:
                archive.extractall(path.parent)
        (folder / ".complete").touch()
    return folder


def duration_s(path: Path) -> float:
    """The length of the audio, or 0 where ffprobe cannot read the file."""
    command = ["ffprobe", "-v", "quiet", "-show_entries", "format=duration", "-of", "csv=p=0"]
    done = subprocess.run([*command, path], capture_output=True, text=True)
    return float(done.stdout.strip() or 0)


def tracks(packages: Iterable[str]) -> dict[Path, float]:
    """Each piece of music with its length in seconds, in the order of the packages."""
    lengths_s = {
        path: duration_s(path)
        for package in packages
        for path in sorted(unpack(package).rglob("*"))
        if path.suffix in {".ogg", ".opus"}
        and not path.is_symlink()
        and path.stem not in SHARED_AUDIO
        and path.stat().st_size > SMALLEST_TRACK_BYTES
    }
    return {path: seconds for path, seconds in lengths_s.items() if seconds >= SHORTEST_TRACK_S}


def prompts(package: str) -> list[Path]:
    found = [
        path
        for path in sorted(unpack(package).rglob("*.g722"))
        if "silence" not in path.parts and path.stat().st_size > SMALLEST_PROMPT_BYTES
    ]
    return found or sys.exit(f"{package} has no speech in G.722. Choose one like {SPEECH}.")


def speech(package: str) -> np.ndarray:
    """The package's spoken prompts, joined end to end."""
    joined = b"".join(path.read_bytes() for path in prompts(package))
    command = ["ffmpeg", "-v", "error", "-f", "g722", "-i", "-", *RAW_SAMPLES]
    return np.frombuffer(output_of(command, stdin=joined), np.float32)
