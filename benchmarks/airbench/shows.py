"""Builds the shows: radio in which a registered sound is on the air, but not simply as a play.

The folder gets masters/, a sheet for them in masters.csv, air/ and truth.csv.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.airbench import corpus
from benchmarks.airbench.building import Build, build_from_arguments
from benchmarks.airbench.programme import shuffled
from benchmarks.airbench.show_cases import CASES, SHOWS, SONG_S, Show

SHORTEST_TRACK_S = SONG_S + 15  # so that a song reaches into no silent tail
HISS_DB = -40
PROCESSOR = (
    "aresample=48000,highpass=40,allpass=200,allpass=200,mcompand,volume=2,alimiter=limit=0.9"
)


class Rows(NamedTuple):
    sheet: list[list[str]]
    truth: list[list[str]]


def deal_tracks(build: Build) -> dict[str, list[Path]]:
    """A track for each case. No two shows share one, so all can be registered together."""
    lengths_s = corpus.tracks(build.music)
    long_enough = [path for path, seconds in lengths_s.items() if seconds >= SHORTEST_TRACK_S]
    if len(long_enough) < (needed := CASES * len(SHOWS)):
        sys.exit(
            f"The shows need {needed} tracks of {SHORTEST_TRACK_S} s or more, and these packages "
            f"have {len(long_enough)}. Add more to --music."
        )
    tracks = shuffled(long_enough, np.random.default_rng(build.seed))
    return {name: tracks[place * CASES :][:CASES] for place, name in enumerate(SHOWS)}


def record(name: str, tracks: dict[str, list[Path]], build: Build) -> Rows:
    """Writes one show and its masters."""
    show = Show(name, tracks[name], build)
    for case in range(CASES):
        SHOWS[name](show, case)
    show.link()
    show.write(HISS_DB, "-af", PROCESSOR, "-ar", "44100", "-b:a", "64k")
    return Rows(show.sheet, show.truth)


def main() -> None:
    build = build_from_arguments(__doc__, corpus.SHOW_MUSIC, list(SHOWS))
    tracks = deal_tracks(build)
    corpus.unpack(corpus.ADVERT_SPEECH)  # here, or each process would download it
    build.make_folders()
    names = [name for name in SHOWS if name in build.only]
    with ProcessPoolExecutor() as pool:
        recorded = list(pool.map(partial(record, tracks=tracks, build=build), names))
    sheet = list(chain(*(rows.sheet for rows in recorded)))
    truth = list(chain(*(rows.truth for rows in recorded)))
    build.write_table("masters.csv", ("file", "title", "kind"), sheet)
    build.write_table("truth.csv", ("recording", "master", "start", "end", "use"), truth)
    print(f"{len(sheet)} masters, {len(names)} shows, {len(truth)} cases")


if __name__ == "__main__":
    main()
