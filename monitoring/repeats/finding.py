"""The task that keeps the list of unknown repeats up to date."""

import time
from collections.abc import Callable
from contextlib import suppress

from monitoring import conf
from monitoring.repeats.forgetting import forget_airings, forget_passages
from monitoring.repeats.lease import Lease, LeaseTakenError
from portal.tasks import enqueue

# One turn; then the search goes to the back of the queue, so that uploads need not wait for it.
TURN_S = 60.0


def find_repeats() -> None:
    if not conf.REPEAT_HOURS:
        return
    with suppress(LeaseTakenError):
        if not take_turn(TURN_S):
            enqueue(find_repeats)


def take_turn(
    budget_s: float = float("inf"), advance: Callable[[int], object] = lambda blocks: None
) -> bool:
    """Works for about this long. True if nothing is left; LeaseTakenError beside another search."""
    from monitoring.repeats.audio import cut_audio
    from monitoring.repeats.searching import merge_indexes, search_batch

    deadline_s = time.monotonic() + budget_s
    with Lease() as lease:
        while searched := search_batch(lease):
            advance(searched)
            forget_passages(lease)
            merge_indexes()
            if time.monotonic() > deadline_s:
                break
        # Audio has time of its own, or a long backlog would let it expire uncut.
        deadline_s = time.monotonic() + budget_s / 2
        while more := cut_audio(lease, deadline_s) | forget_airings(lease):
            if time.monotonic() > deadline_s:
                break
    return not searched and not more
