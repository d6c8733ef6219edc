"""The engine against a catalogue filled up with synthetic songs.

usage: python benchmarks/large_catalogue.py build INDEX MASTERS SONGS
       python benchmarks/large_catalogue.py scan INDEX RECORDING...

`scan` prints a play list as `airtally scan --format csv` does, for airbench to time and score.
"""

import csv
import os
import resource
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from synthetic_songs import synthetic_song

from monitoring.engine.fingerprints.extract import fingerprint_master
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.engine.index.folder import Index, sync_index
from monitoring.engine.index.segment import IndexSegment
from monitoring.engine.scan import scan_files


def build(folder: Path, masters: Path, songs: int) -> None:
    real = {path.name: fingerprint_master(path) for path in sorted(masters.iterdir())}
    sources = list(real.values())

    def load(key: str) -> Fingerprint:
        return real.get(key) or synthetic_song(int(key.removeprefix("synthetic ")), sources)

    keys = [*real, *(f"synthetic {number}" for number in range(songs - len(real)))]
    np.random.default_rng(0).shuffle(keys)
    started = time.process_time()
    index = sync_index(folder, keys, load)
    seconds = sum(index.durations_s().values())
    searched = sum(s.entries.nbytes + s.buckets.nbytes for s in index.segments)
    on_disk = sum(segment.path.stat().st_size for segment in index.segments)
    print(
        f"{len(index)} songs, {seconds / 3600:.0f} h, in {len(index.segments)} segment(s): "
        f"{time.process_time() - started:.0f} CPU s, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB of memory; "
        f"{searched / seconds:.0f} bytes a second of entries, {on_disk / seconds:.0f} in all"
    )


def scan(folder: Path, recordings: list[Path]) -> None:
    segments = [IndexSegment(path) for path in folder.glob("*.segment")]
    index = Index(segments, (key for segment in segments for key in segment.keys))
    writer = csv.writer(sys.stdout)
    writer.writerow(["recording", "master", "start", "end", "tempo", "pitch"])
    for result in scan_files(index, recordings, os.cpu_count() or 1):
        for play in result.plays:
            times = (play.start_s, play.end_s, play.tempo, play.pitch)
            writer.writerow([result.path, play.master, *(f"{value:.3f}" for value in times)])


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["build", folder, masters, songs]:
            build(Path(folder), Path(masters), int(songs))
        case ["scan", folder, *recordings]:
            scan(Path(folder), [Path(recording) for recording in recordings])
        case _:
            sys.exit(__doc__)
