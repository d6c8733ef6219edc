"""Searches a long stream a stretch at a time, and turns the hits on one line into a match."""

from collections.abc import Iterable
from statistics import median

import numpy as np

from monitoring.engine.arrays import Floats
from monitoring.engine.match import Match
from monitoring.engine.units import RATE

from .method import Catalogue, Hit, Method

# Hits that are further apart make separate matches, which may still join into one play.
LONGEST_HIT_GAP_S = 6.0
# A hit carries on a chain if it is this near to the chain's line. The allowance grows with the time
# between them, as not every method measures tempo.
OFF_LINE_S = 0.25
MOST_TEMPO_ERROR = 0.06
CARRIES_ON_WITHIN_S = 0.01  # Audio that starts this near to the end of the last continues it.

# These methods know no odds. A match scores by the seconds that its hits cover, up to twice this
# for clear ones: where there is no BER, a play of a second or two then goes to review.
SCORE_PER_S = 10.0


class Listener:
    def __init__(self, method: Method, catalogue: Catalogue | None) -> None:
        self.method, self.catalogue = method, catalogue
        self._tail: Floats = np.zeros(0, np.float32)
        self._tail_end_s = 0.0

    def hear(self, samples: Floats, start_s: float) -> list[Match]:
        """Return the matches in a stretch of audio that starts at `start_s`.

        If the audio carries on from the last stretch, matches may reach back a little into that.
        """
        if abs(start_s - self._tail_end_s) < CARRIES_ON_WITHIN_S:
            samples, start_s = np.append(self._tail, samples), start_s - len(self._tail) / RATE
        self._tail = samples[-round(self.method.context_s * RATE) :]
        self._tail_end_s = start_s + len(samples) / RATE
        if self.catalogue is None or len(samples) / RATE < self.method.shortest_s:
            return []
        durations_s = self.catalogue.durations_s
        chains = chain_hits(self.catalogue.search(samples))
        return [_as_match(chain, start_s, durations_s[chain[0].master]) for chain in chains]


def chain_hits(hits: Iterable[Hit]) -> list[list[Hit]]:
    """Group the hits that follow each other through one master."""
    chains: list[list[Hit]] = []
    for hit in sorted(hits, key=lambda hit: hit.start_s):
        for chain in chains:
            if _follows(chain[-1], hit):
                chain.append(hit)
                break
        else:
            chains.append([hit])
    return chains


def _follows(earlier: Hit, later: Hit) -> bool:
    apart_s = later.start_s - earlier.start_s
    expected_s = earlier.master_start_s + apart_s * (earlier.tempo or 1)
    return (
        later.master == earlier.master
        and later.start_s - earlier.end_s <= LONGEST_HIT_GAP_S
        and abs(later.master_start_s - expected_s) <= OFF_LINE_S + MOST_TEMPO_ERROR * apart_s
    )


def _as_match(chain: list[Hit], origin_s: float, master_duration_s: float) -> Match:
    first, end_s, score = chain[0], chain[0].start_s, 0.0
    for hit in chain:
        score += SCORE_PER_S * max(0.0, hit.end_s - max(hit.start_s, end_s)) * (1 + hit.margin)
        end_s = max(end_s, hit.end_s)
    tempo = median(hit.tempo or 1.0 for hit in chain)
    if chain[-1].start_s - first.start_s > LONGEST_HIT_GAP_S:
        times_s = np.array([(hit.start_s, hit.master_start_s) for hit in chain])
        tempo = float(np.polyfit(times_s[:, 0], times_s[:, 1], 1)[0])
    rates = [hit.ber for hit in chain if hit.ber is not None]
    return Match(
        master=first.master,
        start_s=origin_s + first.start_s,
        end_s=origin_s + end_s,
        master_start_s=first.master_start_s,
        master_duration_s=master_duration_s,
        tempo=tempo,
        pitch=median(hit.pitch for hit in chain),
        score=float(score),
        ber=median(rates) if rates else None,
    )
