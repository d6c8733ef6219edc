"""Places a master in a query, by the line on which most pairs of their times agree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitoring.engine.arrays import Doubles, Integers

from .method import Hit

STRAY_S = 4.0  # a pair this far from the others on its line is there by chance
# The tempo is fitted freely once the pairs span this many times the tolerance.
FIT_TEMPO_FROM_TOLERANCES = 10


class FittedLine(NamedTuple):
    """A line through query time and master time, from the first pair on it to the last."""

    pairs: Integers  # the indices of those that lie on it, in order of time
    start_s: float
    end_s: float
    master_start_s: float
    tempo: float

    def hit(self, master: str, margin: float) -> Hit:
        return Hit(master, self.start_s, self.end_s, self.master_start_s, margin, tempo=self.tempo)


def best_line(
    query_s: np.ndarray, master_s: np.ndarray, tempos: Sequence[float] | Doubles, within_s: float
) -> FittedLine:
    """Find the line, at one of the ratios `tempos`, that has the most pairs within `within_s`.

    `query_s` and `master_s` have shape (pairs,), and need one pair or more. Of lines that are
    equally good, the one whose tempo comes first in `tempos` is taken.
    """
    pairs, tempo = np.zeros(0, np.int64), 1.0
    for candidate in tempos:
        offsets_s = master_s - candidate * query_s
        order = offsets_s.argsort(kind="stable")
        ends = offsets_s[order].searchsorted(offsets_s[order] + within_s, "right")
        first = int((ends - np.arange(len(ends))).argmax())
        if ends[first] - first > len(pairs):
            pairs, tempo = order[first : ends[first]], float(candidate)
    pairs = pairs[query_s[pairs].argsort(kind="stable")]
    pairs = max(np.split(pairs, np.flatnonzero(np.diff(query_s[pairs]) > STRAY_S) + 1), key=len)
    start_s, end_s = float(query_s[pairs[0]]), float(query_s[pairs[-1]])
    if len(tempos) > 1 and end_s - start_s > FIT_TEMPO_FROM_TOLERANCES * within_s:
        tempo = float(np.polyfit(query_s[pairs], master_s[pairs], 1)[0])
    master_start_s = float(np.mean(master_s[pairs] - tempo * (query_s[pairs] - start_s)))
    return FittedLine(pairs, start_s, end_s, master_start_s, tempo)
