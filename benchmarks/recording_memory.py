"""Peak memory of storing a recording's air, for one hour and for many.

usage: python benchmarks/recording_memory.py MASTERS RECORDING [HOURS]

The long recordings are the given one, repeated by ffmpeg without re-encoding.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

AIRTALLY = [sys.executable, "-m", "portal"]


def main(masters: str, recording: Path, hours: int, folder: Path) -> None:
    env = os.environ | {"AIRTALLY_HOME": str(folder / "home"), "DATABASE_URL": ""}
    subprocess.run([*AIRTALLY, "ingest", masters], env=env, check=True, capture_output=True)
    subprocess.run([*AIRTALLY, "scan", recording], env=env, check=True, capture_output=True)
    costs = []
    for length_h in (1, hours):
        name = f"{length_h}h"
        path = folder / f"{name}{recording.suffix}"
        repeat = ["-stream_loop", "-1", "-i", str(recording), "-t", str(length_h * 3600)]
        subprocess.run(["ffmpeg", "-v", "error", "-y", *repeat, "-c", "copy", path], check=True)
        subprocess.run([*AIRTALLY, "channel", "add", name], env=env, capture_output=True)
        storing = ["--channel", name, "--at", "2025-01-01T00:00"]
        scan = subprocess.Popen(
            [*AIRTALLY, "scan", path, *storing], env=env, stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(scan.pid, 0)
        if status:
            sys.exit("the scan failed")
        costs.append((usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime))
        print(f"{length_h} h: {costs[-1][0]:.0f} MB, {costs[-1][1]:.1f} CPU s")
    (short_mb, short_s), (long_mb, long_s) = costs
    print(f"{hours} h over 1 h: memory {long_mb / short_mb:.2f}, CPU {long_s / short_s:.1f}")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(sys.argv[2]), int([*sys.argv, 24][3]), Path(scratch))
