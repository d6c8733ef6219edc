from hypothesis import given
from hypothesis import strategies as st

from monitoring.air.stretches import Stretches

PAIRS = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), max_size=6)


@given(PAIRS, PAIRS)
def test_stretches_behave_as_sets_of_seconds(one, other):
    ours, theirs = ({s for pair in pairs for s in range(*pair)} for pairs in (one, other))
    first, second = Stretches(one), Stretches(other)
    assert {s for s in range(41) if s in first} == ours
    assert first.seconds_shared(second) == (first & second).total_s == len(ours & theirs)
    assert {s for s in range(41) if s in first - second} == ours - theirs
    assert {s for s in range(41) if s in first | second} == ours | theirs
