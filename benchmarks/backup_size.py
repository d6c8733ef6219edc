"""Time and memory of backup, restore and verify, at one size and at ten times that.

python -m benchmarks.backup_size [--plays 50000] [--segments 2000] [--recording-mb 100]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FILL = """
import datetime, os
from django.conf import settings
first = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
channel, song = Channel.objects.get(), Song.objects.create(title="Song")
for batch in range(0, {plays}, 10_000):
    starts = (first + datetime.timedelta(minutes=4 * n) for n in range(batch, batch + 10_000))
    Play.objects.bulk_create(
        Play(channel=channel, song=song, start=start, end=start + datetime.timedelta(minutes=3),
             seconds=180, origin="manual", status="accepted") for start in starts)
job = CaptureJob.objects.create(channel=channel, start=first, end=first)
segments = []
for n in range({segments}):
    path = settings.MEDIA_ROOT / f"air/{{n // 5000}}/{{n}}.mp3"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        for _ in range(1 if n else {recording_mb} * 100):
            file.write(os.urandom(10_000))
    segments.append(Segment(
        channel=channel, job=job, start=first + datetime.timedelta(seconds=12 * n), duration_s=12,
        file=str(path.relative_to(settings.MEDIA_ROOT)), size_bytes=path.stat().st_size))
Segment.objects.bulk_create(segments, batch_size=1000)
"""


def run(home: Path, *arguments: object) -> str:
    env = {**os.environ, "AIRTALLY_HOME": str(home), "DATABASE_URL": ""}
    command = [sys.executable, "-m", "portal", *map(str, arguments)]
    began_s = time.perf_counter()
    process = subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL)
    _pid, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments[0]} failed")
    return (
        f"{arguments[0]:<8}{time.perf_counter() - began_s:7.1f} s"
        f"{usage.ru_utime + usage.ru_stime:7.1f} s of CPU{usage.ru_maxrss / 1024:6.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plays", type=int, default=50_000)
    parser.add_argument("--segments", type=int, default=2000)
    parser.add_argument("--recording-mb", type=int, default=100)
    smaller = vars(parser.parse_args())
    for sizes in (smaller, {name: 10 * size for name, size in smaller.items()}):
        with tempfile.TemporaryDirectory() as name:
            home, restored, backup = (Path(name) / part for part in ("home", "restored", "b.tar"))
            run(home, "channel", "add", "City FM")
            run(home, "shell", "-c", FILL.format(**sizes))
            lines = [run(home, "backup", backup), run(restored, "restore", backup)]
            lines.append(run(restored, "verify", "--strict"))
            print(sizes, f"archive of {backup.stat().st_size / 1e6:,.0f} MB", *lines, sep="\n  ")


if __name__ == "__main__":
    main()
