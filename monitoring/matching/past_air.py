"""A master that is registered today is searched for in the blocks of the air before it."""

import time
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from monitoring.matching.passed_over import Work, fails_on_everything, without_passed_over
from monitoring.models import Arrival, CatalogueRevision, FingerprintBlock
from portal.tasks import enqueue

# One turn; then the search goes to the back of the queue, so that uploads need not wait for it.
TURN_S = 60.0
BATCH_BLOCKS = 20
CLAIM = timedelta(minutes=3)


@transaction.atomic
def note_new_masters(master_ids: Sequence[int], **_signal: Any) -> None:
    CatalogueRevision.objects.get_or_create(pk=1)
    CatalogueRevision.objects.update(number=F("number") + 1)
    revision = CatalogueRevision.current()
    Arrival.objects.bulk_create(
        [Arrival(master_id=pk, revision=revision) for pk in master_ids],
        update_conflicts=True,
        update_fields=["revision"],
        unique_fields=["master"],
    )
    request_search()


def unsearched_blocks() -> QuerySet[FingerprintBlock]:
    """Without those that were passed over, until they are due to be tried again."""
    behind = FingerprintBlock.objects.exclude(file="").filter(
        catalogue_revision__lt=CatalogueRevision.current(), provisional=False
    )
    return without_passed_over(behind, Work.PAST_AIR)


def request_search() -> None:
    if unsearched_blocks().exists() and not fails_on_everything(Work.PAST_AIR):
        enqueue(search_past_air)


def search_past_air(budget_s: float = TURN_S) -> int:
    """Searches for about this long, queues what is left, and returns the count of blocks done.

    One search runs at a time. However many masters have arrived, a block is read once for all.
    """
    if not unsearched_blocks().exists() or not _claim():
        return 0
    deadline, searched = time.monotonic() + budget_s, 0
    try:
        while time.monotonic() < deadline and not fails_on_everything(Work.PAST_AIR):
            # Those that have waited longest, so that a stream of uploads starves none.
            batch = unsearched_blocks().order_by("catalogue_revision", "-start")[:BATCH_BLOCKS]
            if not batch:
                break
            _search(list(reversed(batch)))
            searched += len(batch)
            CatalogueRevision.objects.update(search_claimed_until=timezone.now() + CLAIM)
    finally:
        CatalogueRevision.objects.update(search_claimed_until=None)
    request_search()
    return searched


def _search(blocks: list[FingerprintBlock]) -> None:
    from monitoring.matching.blocks import Matcher, rematch_block

    matchers: dict[int, Matcher] = {}
    searched_at = min(block.catalogue_revision for block in blocks)
    for block in blocks:
        if block.channel_id not in matchers:
            matcher = Matcher.for_channel(block.channel_id, block.start)
            matchers[block.channel_id] = matcher.for_arrivals_after(searched_at)
        rematch_block(block, matchers[block.channel_id])


def _claim() -> bool:
    now = timezone.now()
    # A claim that runs for much longer than any is given was made before the clock was set back.
    free = Q(search_claimed_until=None) | ~Q(search_claimed_until__range=(now, now + 2 * CLAIM))
    return bool(CatalogueRevision.objects.filter(free).update(search_claimed_until=now + CLAIM))
