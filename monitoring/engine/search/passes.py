"""The settings of the searches that unexplained air goes through. They decide what matching costs.

`recognise.match_block` runs them in the order QUICK, WIDE, dense, RARE. The values were tuned on
the benchmark. A range is a little wider than the change that it is meant for, as the tempo and the
pitch of a single triplet are rough. For scale, 0.09 octaves is 6%, and -1 octave is half speed.
"""

from math import log2
from typing import NamedTuple

from .lookup import ChangeRange

# The score that a candidate's peaks need, as the natural logarithm of the odds against chance.
ACCEPT_SCORE = 20.0
WIDE_ACCEPT_SCORE = 30.0  # A wider search has more ways to be lucky.

SHORTEST_PLAY_FRAMES = 40  # 0.9 s: the least gap that the searches for short plays look into


class Pass(NamedTuple):
    """One search: which triplets are formed from the air, and what they may match."""

    allowed: ChangeRange
    rank_limit: int = 1  # Only the air's peaks of a lower rank form triplets.
    fan: int = 4  # followers for each anchor, which give fan * (fan - 1) / 2 triplets
    # How much later than in a master the followers may lie. Slow air spreads them out.
    follower_reach: float = 1.05
    window_frames: int = 260  # 6 s: the air whose triplets vote together
    hop_frames: int = 260  # from one window to the next
    shortest_gap_frames: int = 200  # 4.6 s: less unexplained air is not worth this search
    accept_score: float = WIDE_ACCEPT_SCORE
    finds_buried: bool = False  # whether talk and dead air are searched too


# What stations do: up to 6% of pitch and 11% of tempo.
QUICK = Pass(
    ChangeRange(
        lowest_pitch_octaves=-0.09,
        highest_pitch_octaves=0.09,
        slowest_octaves=-0.16,
        fastest_octaves=0.16,
        most_entries=400,
    ),
    hop_frames=195,  # The windows overlap by a quarter.
    shortest_gap_frames=SHORTEST_PLAY_FRAMES,
    accept_score=ACCEPT_SCORE,
    finds_buried=True,
)

# Changes from half to one and a half times.
TEMPO_ALONE = Pass(
    ChangeRange(
        lowest_pitch_octaves=-0.02,
        highest_pitch_octaves=0.02,
        slowest_octaves=-1.1,
        fastest_octaves=0.7,
        most_entries=400,
    ),
    follower_reach=1.5,
)
PITCH_ALONE = Pass(
    ChangeRange(
        lowest_pitch_octaves=-1.05,
        highest_pitch_octaves=0.62,
        slowest_octaves=-0.06,
        fastest_octaves=0.06,
        most_entries=1000,
    ),
    follower_reach=1.1,
)
BOTH_ALIKE = Pass(PITCH_ALONE.allowed._replace(tempo_per_pitch=1.0), follower_reach=1.5)
WIDE = (TEMPO_ALONE, PITCH_ALONE, BOTH_ALIKE)

# Tempo and pitch each on its own, within about a quarter.
BOTH_APART = Pass(
    ChangeRange(
        lowest_pitch_octaves=-0.35,
        highest_pitch_octaves=0.3,
        slowest_octaves=-0.38,
        fastest_octaves=0.33,
        most_entries=400,
    ),
    follower_reach=1.25,
)
# Fast air crowds the master's peaks together, which ranks them lower.
VERY_FAST_TEMPO = Pass(
    TEMPO_ALONE.allowed._replace(slowest_octaves=0.25, most_entries=100),
    rank_limit=2,
    fan=6,
    follower_reach=0.9,
)
# Slow air has more peaks of its own between the master's, so each anchor needs more followers.
VERY_SLOW_TEMPO = Pass(
    TEMPO_ALONE.allowed._replace(slowest_octaves=-1.15, fastest_octaves=-0.55, most_entries=100),
    fan=7,
    follower_reach=2.0,
)
VERY_SLOW_AND_LOW = Pass(
    ChangeRange(
        lowest_pitch_octaves=-1.05,
        highest_pitch_octaves=-0.55,
        slowest_octaves=-0.1,
        fastest_octaves=0.1,
        most_entries=200,
        tempo_per_pitch=1.0,
    ),
    fan=7,
    follower_reach=2.0,
)
# These changes are rare, so they are looked for only in every other window of gaps of 10 s or more.
RARE = tuple(
    search._replace(hop_frames=2 * search.window_frames, shortest_gap_frames=430)
    for search in (BOTH_APART, VERY_FAST_TEMPO, VERY_SLOW_TEMPO, VERY_SLOW_AND_LOW)
)


def dense(speed: float, is_swept: bool) -> Pass:
    """Return a search with many more triplets at one known speed, for short and buried plays.

    `speed` is the ratio of both tempo and pitch. `is_swept` says that the sweep, which finds such
    plays too, covers the whole catalogue. Fewer triplets will then do.
    """
    octaves = log2(speed)
    return Pass(
        ChangeRange(
            lowest_pitch_octaves=octaves - 0.015,
            highest_pitch_octaves=octaves + 0.015,
            slowest_octaves=octaves - 0.05,
            fastest_octaves=octaves + 0.05,
            most_entries=200,
            known_tempo=speed,
        ),
        rank_limit=3 if is_swept else 4,
        fan=7 if is_swept else 10,
        window_frames=520,  # 12 s
        hop_frames=460,
        shortest_gap_frames=SHORTEST_PLAY_FRAMES,
        accept_score=ACCEPT_SCORE,
        finds_buried=True,
    )
