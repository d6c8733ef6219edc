"""Whether each method names the right song, and none for a stranger, as tempo and pitch change."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from monitoring.engine.arrays import Floats
from monitoring.engine.units import RATE
from monitoring.methods.method import Catalogue

from .effects import UNCHANGED, WARPS, Warp, warp

# Each list holds the published threshold of its rule.
SWEPT = {
    "ratio": (0.01, 0.02, 0.03, 0.0403, 0.05, 0.06, 0.08, 0.1, 0.15, 0.2, 0.3),
    "count": (10, 20, 30, 40, 50, 69, 100, 150, 200, 300),
}


class Query(NamedTuple):
    truth: str | None  # None if it is not registered
    samples: Floats


class Tally(NamedTuple):
    """Each query counts once. Naming the wrong song is a false positive, registered or not."""

    true_positives: int
    false_positives: int
    true_negatives: int
    false_negatives: int

    @staticmethod
    def of(answers: Iterable[tuple[str | None, str | None]]) -> "Tally":
        """From pairs of the truth and the answer."""
        n = Counter((answer == truth, answer is not None) for truth, answer in answers)
        return Tally(n[True, True], n[False, True], n[True, False], n[False, False])

    @property
    def accuracy(self) -> float:
        return (self.true_positives + self.true_negatives) / sum(self)

    @property
    def false_positive_rate(self) -> float:
        return self.false_positives / max(1, self.false_positives + self.true_negatives)


class Identification(NamedTuple):
    tallies: dict[tuple[str, Warp], Tally]  # by method and case
    sweep: dict[tuple[str, float], Tally]  # sift over the 18 cases, by rule and threshold
    search_s: dict[str, float]  # CPU time for a query, its own fingerprint included


class _SiftAnswer(NamedTuple):
    truth: str | None
    song: str
    values: dict[str, float]  # by rule

    def at(self, rule: str, threshold: float) -> tuple[str | None, str | None]:
        return self.truth, self.song if self.values[rule] >= threshold else None


def measure_identification(
    catalogues: Mapping[str, Catalogue], queries: Sequence[Query], on_query: Callable[[], None]
) -> Identification:
    answers: dict[tuple[str, Warp], list[tuple[str | None, str | None]]] = defaultdict(list)
    spent_s: dict[str, float] = defaultdict(float)
    swept: list[_SiftAnswer] = []
    for catalogue in catalogues.values():
        catalogue.identify(queries[0].samples)  # compiling and importing are not search time
    for truth, original in queries:
        for case in (UNCHANGED, *WARPS):
            samples = warp(original, RATE, case)
            for name, catalogue in catalogues.items():
                began_s = time.process_time()
                if name == "sift":
                    found, answer = _ask_sift(catalogue, truth, samples)
                    swept += [found] * (case != UNCHANGED)
                else:
                    answer = catalogue.identify(samples)
                spent_s[name] += time.process_time() - began_s
                answers[name, case].append((truth, answer))
            on_query()
    return Identification(
        {key: Tally.of(pairs) for key, pairs in answers.items()},
        {
            (rule, threshold): Tally.of(found.at(rule, threshold) for found in swept)
            for rule, thresholds in SWEPT.items()
            for threshold in thresholds
            if swept
        },
        {name: total_s / len(queries) / (len(WARPS) + 1) for name, total_s in spent_s.items()},
    )


def _ask_sift(
    catalogue: Catalogue, truth: str | None, samples: Floats
) -> tuple[_SiftAnswer, str | None]:
    """One search serves every threshold."""
    from monitoring.methods.sift import LEAST_MATCHED_SHARE, Descriptors

    assert isinstance(catalogue, Descriptors)
    song, matched, keypoints = catalogue.best_song(samples)
    found = _SiftAnswer(truth, song, {"ratio": matched / max(1, keypoints), "count": matched})
    return found, found.at("ratio", LEAST_MATCHED_SHARE)[1]
