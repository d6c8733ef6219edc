"""One evaluation, from a folder to its figures."""

import time
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitoring.engine.units import RATE
from monitoring.methods.method import Method
from monitoring.methods.prints import Print

from .effects import WARPS
from .identification import Identification, Query, measure_identification
from .robustness import BerRow, measure_robustness
from .tracks import SHORTEST_TRACK_S, audio_files, read_tracks

UNREGISTERED_SHARE = 325 / 844  # of the queries, as published


class EvaluationError(Exception):
    pass


class Settings(NamedTuple):
    seed: int
    tracks: int
    queries: int
    query_s: float


class Cost(NamedTuple):
    method: str
    bytes_per_hour: float
    fingerprint_s_per_hour: float
    search_s: float


class Evaluation(NamedTuple):
    settings: Settings
    registered: int
    registered_s: float
    queries: int
    unregistered_queries: int
    robustness: list[BerRow]
    identification: Identification
    costs: list[Cost]


def evaluate(
    folder: Path,
    methods: Sequence[Method],
    settings: Settings,
    on_skipped: Callable[[Path, str], None],
    on_progress: Callable[[float], None] = lambda share: None,
) -> Evaluation:
    """The same music and settings give the same figures, times aside. Progress adds up to 1."""
    rng = np.random.default_rng(settings.seed)
    paths = audio_files(folder, rng)
    expected = max(1, min(len(paths), settings.tracks))
    prints: dict[str, dict[str, Print]] = {method.name: {} for method in methods}
    spent_s = dict.fromkeys(prints, 0.0)
    queries: list[Query] = []
    clips = []
    durations_s: list[float] = []

    tracks = islice(read_tracks(paths, settings.query_s, rng, on_skipped), settings.tracks)
    for number, track in enumerate(tracks):
        is_query = number < settings.queries
        is_registered = not (is_query and _is_held_out(number))
        if is_query:
            queries.append(Query(track.name if is_registered else None, track.excerpt))
            clips.append(track.studio_clip)
        if is_registered:
            for method in methods:
                if not durations_s:
                    method.fingerprint(track.excerpt)  # compiling and importing are not timed
                began_s = time.process_time()
                prints[method.name][track.name] = method.fingerprint(track.samples)
                spent_s[method.name] += time.process_time() - began_s
            durations_s.append(len(track.samples) / RATE)
        on_progress(0.2 / expected)
    if len(queries) < 2:
        raise EvaluationError(
            f"{folder} holds {len(queries)} usable tracks, and 2 or more are needed: "
            f"different pieces of music, each of {SHORTEST_TRACK_S} s or longer"
        )

    robustness = measure_robustness(clips, rng, lambda: on_progress(0.1 / len(clips)))
    catalogues = {method.name: method.catalogue(prints[method.name]) for method in methods}
    step = 0.7 / len(queries) / (len(WARPS) + 1)
    found = measure_identification(catalogues, queries, lambda: on_progress(step))
    hours = sum(durations_s) / 3600
    costs = [
        Cost(
            name,
            sum(len(each.to_bytes()) for each in own.values()) / hours,
            spent_s[name] / hours,
            found.search_s[name],
        )
        for name, own in prints.items()
    ]
    strangers = sum(query.truth is None for query in queries)
    return Evaluation(
        settings,
        len(durations_s),
        sum(durations_s),
        len(queries),
        strangers,
        robustness,
        found,
        costs,
    )


def _is_held_out(number: int) -> bool:
    """Spread evenly, from the second on, so that any two tracks or more give both kinds."""
    return round((number + 1) * UNREGISTERED_SHARE) > round(number * UNREGISTERED_SHARE)
