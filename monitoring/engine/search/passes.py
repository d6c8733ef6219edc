"""The searches that unexplained air goes through, in order. The tunables of speed are here."""

from math import log2
from typing import NamedTuple

from .lookup import ChangeRange

ACCEPT_SCORE = 20.0
WIDE_ACCEPT_SCORE = 30.0  # a wider search has more ways to be lucky


class Pass(NamedTuple):
    rank_limit: int  # of the air's peaks
    fan: int
    zone: float  # how much further than a master's the followers may lie
    allowed: ChangeRange
    window_frames: int = 260  # 6 s
    hop_frames: int = 260
    shortest_frames: int = 200  # of a gap worth this search
    accept_score: float = WIDE_ACCEPT_SCORE
    finds_buried: bool = False  # the others pass over talk and dead air


# What stations do: up to 6% of pitch and 11% of tempo.
QUICK = Pass(
    1, 4, 1.05, ChangeRange(-0.09, 0.09, -0.16, 0.16, 0.0, 400), 260, 195, 40, ACCEPT_SCORE, True
)

# From half to one and a half times: tempo alone, pitch alone, both alike.
WIDE = (
    Pass(1, 4, 1.5, ChangeRange(-0.02, 0.02, -1.1, 0.7, 0.0, 400)),
    Pass(1, 4, 1.1, ChangeRange(-1.05, 0.62, -0.06, 0.06, 0.0, 1000)),
    Pass(1, 4, 1.5, ChangeRange(-1.05, 0.62, -0.06, 0.06, 1.0, 1000)),
)

# Rare changes, looked for in every other window of long gaps.
RARE = tuple(
    Pass(*settings, hop_frames=520, shortest_frames=430)
    for settings in (
        # Tempo and pitch each on its own, within about a quarter.
        (1, 4, 1.25, ChangeRange(-0.35, 0.3, -0.38, 0.33, 0.0, 400)),
        # Fast air ranks the master's peaks lower, and slow air has more between them.
        (2, 6, 0.9, ChangeRange(-0.02, 0.02, 0.25, 0.7, 0.0, 100)),
        (1, 7, 2.0, ChangeRange(-0.02, 0.02, -1.15, -0.55, 0.0, 100)),
        (1, 7, 2.0, ChangeRange(-1.05, -0.55, -0.1, 0.1, 1.0, 200)),
    )
)


def dense(speed: float, is_swept: bool) -> Pass:
    """Many more triplets at one known speed, for short plays and buried ones.

    Fewer will do where the sweep, which finds those too, covers the whole catalogue.
    """
    octaves = log2(speed)
    allowed = ChangeRange(
        octaves - 0.015, octaves + 0.015, octaves - 0.05, octaves + 0.05, 0.0, 200, speed
    )
    rank_limit, fan = (3, 7) if is_swept else (4, 10)
    return Pass(rank_limit, fan, 1.05, allowed, 520, 460, 40, ACCEPT_SCORE, finds_buried=True)
