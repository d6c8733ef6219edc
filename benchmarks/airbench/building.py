"""What `build` and `shows` share: their options, and the folder that they fill."""

import argparse
import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.airbench import corpus
from benchmarks.airbench.programs import require_ffmpeg


@dataclass(frozen=True)
class Build:
    out: Path
    seed: int
    music: list[str]  # Debian packages, whose order matters
    speech: str
    only: list[str]  # the broadcasts or shows to make

    def make_folders(self) -> None:
        for folder in ("masters", "air"):
            (self.out / folder).mkdir(parents=True, exist_ok=True)

    def write_table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        with (self.out / name).open("w", newline="") as file:
            csv.writer(file).writerows([header, *rows])


def build_from_arguments(description: str, music: list[str], names: list[str]) -> Build:
    """Also checks for FFmpeg and fetches the speech, which each process of the build reads."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("out", type=Path, help="a new or empty folder")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--music", nargs="+", default=music, metavar="PACKAGE")
    parser.add_argument("--speech", default=corpus.SPEECH, metavar="PACKAGE")
    parser.add_argument(
        "--only", nargs="+", default=names, choices=names, metavar="NAME", help=", ".join(names)
    )
    build = Build(**vars(parser.parse_args()))
    if build.seed < 0:
        parser.error("the seed must be 0 or more")
    # What an earlier build left there would be ingested and scanned with this one.
    if build.out.exists() and (not build.out.is_dir() or any(build.out.iterdir())):
        parser.error(f"{build.out} is not an empty folder. Empty it, or choose another.")
    require_ffmpeg()
    corpus.prompts(build.speech)
    return build
