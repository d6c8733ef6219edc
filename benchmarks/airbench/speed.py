"""Times a scan beside decoding the same broadcasts, and keeps its output as plays.csv."""

import argparse
import shutil
from pathlib import Path

from benchmarks.airbench.play_lists import recordings
from benchmarks.airbench.programs import require_ffmpeg
from benchmarks.costs import decoding_cpu_s, measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder with air/, which gets plays.csv")
    parser.add_argument(
        "command", nargs=argparse.REMAINDER, help="the scan; the broadcasts' paths are added to it"
    )
    options = parser.parse_args()
    if not options.command or not shutil.which(options.command[0]):
        parser.error("give a command that is installed, such as: airtally scan --format csv")
    require_ffmpeg()
    air = recordings(options.build)
    with (options.build / "plays.csv").open("wb") as plays:
        scan = measure([*options.command, *air], output=plays)
    decoding_s = decoding_cpu_s(air)
    print(f"decoding {decoding_s:.1f} CPU s; scan {scan}; ratio {scan.cpu_s / decoding_s:.2f}")


if __name__ == "__main__":
    main()
