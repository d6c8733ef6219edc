"""The CPU of `airtally ingest` over that of ffmpeg decoding the same files, and its memory.

usage: python benchmarks/ingest_speed.py MASTERS

A quarter of the files is ingested too, to show that memory does not grow with their number.
"""

import sys
import tempfile
from pathlib import Path

from costs import airtally, decoding_cpu_s


def main(files: list[Path], folder: Path) -> None:
    airtally(folder / "warm", "ingest", *files[:2])  # compiles the kernels, if that is still to do
    decoding_s = decoding_cpu_s(files)
    print(f"decoding {len(files)} files: {decoding_s:.1f} CPU s")
    for some in (files[::4], files):
        home = folder / str(len(some))
        airtally(home, "migrate")
        cost = airtally(home, "ingest", *some)
        print(f"ingesting {len(some)} files: {cost}")
    print(f"CPU over decoding {cost.cpu_s / decoding_s:.2f}; cores {cost.cpu_s / cost.wall_s:.1f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(sorted(Path(sys.argv[1]).iterdir()), Path(scratch))
