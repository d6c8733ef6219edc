"""How many plays are found when tempo and pitch each change on their own, by up to 20%.

usage: python benchmarks/tempo_and_pitch.py MASTERS [PLAYS] [SEED]

Each play is 30 s of a master through FFmpeg's rubberband filter and MP3 at 64 kbit/s.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from monitoring.engine.fingerprints.extract import fingerprint_master
from monitoring.engine.index.folder import sync_index
from monitoring.engine.scan import scan_files

PLAY_S, MOST_CHANGE = 30, 0.2


def main(masters: Path, folder: Path, plays: int = 100, seed: int = 1) -> None:
    paths = {path.name: path for path in sorted(masters.iterdir())}
    index = sync_index(folder / "index", paths, lambda key: fingerprint_master(paths[key]))
    rng, aired = np.random.default_rng(seed), {}
    for number, key in enumerate(rng.choice(list(paths), plays)):
        tempo, pitch = rng.uniform(1 - MOST_CHANGE, 1 + MOST_CHANGE, 2)
        start_s = rng.uniform(0, max(0, index.reference(key).duration_s - 10 - PLAY_S * tempo))
        excerpt = ["-ss", str(start_s), "-t", str(PLAY_S * tempo), "-i", paths[key]]
        change = f"aformat=channel_layouts=mono,aresample=22050,rubberband={tempo=:f}:{pitch=:f}"
        recording = folder / f"{number}.mp3"
        command = ["ffmpeg", "-v", "error", *excerpt, "-af", change, "-b:a", "64k", recording]
        subprocess.run(command, check=True)
        aired[recording] = key
    found = wrong = 0
    for result in scan_files(index, list(aired)):
        is_found = any(play.master == aired[result.path] for play in result.plays)
        found, wrong = found + is_found, wrong + len(result.plays) - is_found
    print(f"{found} of {plays} found, {wrong} false or extra")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch), *map(int, sys.argv[2:]))
