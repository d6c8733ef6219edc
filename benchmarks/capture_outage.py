"""The test suite's fault drill, with the database away for a full minute.

usage: python -m benchmarks.capture_outage [SECONDS]
"""

import sys
import tempfile
from itertools import cycle
from pathlib import Path

from tests.monitoring.capture.drill import drill


def main(outage_s: int) -> None:
    with tempfile.TemporaryDirectory() as folder, drill(Path(folder), outage_s) as run:
        start_s, aired = run.air.start_s, run.air.count_at(run.stopped_s - 1)
        stored = run.rig.stored_frames("relay")[:aired]
        in_place = sum(a == b for a, b in zip(stored, cycle(run.air.packets)))
        found = sum(
            any(play.master == name and abs(play.start_s - at_s) < 2 for play in run.heard)
            for name, at_s in run.plays
        )
        print(f"database away from {run.outage_from_s:.0f} s to {run.outage_to_s:.0f} s")
        print(f"frames stored once and in order, up to the clean stop: {in_place} of {aired}")
        print(f"plays found: {found} of {len(run.plays)}, and {len(run.heard) - found} more")
        for name in ("relay", "bare"):
            gaps = run.rig.gaps(name, start_s)
            print(f"gaps on {name}: {len(gaps)}")
            for from_s, to_s, cause in gaps:
                print(f"  {from_s:.1f} s to {to_s:.1f} s: {cause}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 60)
