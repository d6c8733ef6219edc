"""A master that is registered today is searched for in the blocks of the air before it."""

import logging
import time
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from monitoring.matching.faults import UnmatchableAirError, blaming_the_air
from monitoring.models import Arrival, CatalogueRevision, FingerprintBlock
from portal.tasks import enqueue

logger = logging.getLogger(__name__)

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
    return FingerprintBlock.objects.exclude(file="").filter(
        catalogue_revision__lt=CatalogueRevision.current(), provisional=False
    )


def request_search() -> None:
    if unsearched_blocks().exists():
        enqueue(search_past_air)


def search_past_air(budget_s: float = TURN_S) -> int:
    """Searches for about this long, queues what is left, and returns the count of blocks done.

    One search runs at a time. However many masters have arrived, a block is read once for all.
    """
    if not unsearched_blocks().exists() or not _claim():
        return 0
    deadline, searched = time.monotonic() + budget_s, 0
    try:
        while time.monotonic() < deadline:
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
    """Passes over a block that the engine fails on, unless it fails on a whole batch."""
    from monitoring.matching.blocks import Matcher, rematch_block

    matchers: dict[int, Matcher] = {}
    searched_at, failed = min(block.catalogue_revision for block in blocks), []
    for block in blocks:
        if block.channel_id not in matchers:
            matcher = Matcher.for_channel(block.channel_id, block.start)
            matchers[block.channel_id] = matcher.for_arrivals_after(searched_at)
        try:
            with blaming_the_air():
                rematch_block(block, matchers[block.channel_id])
        except UnmatchableAirError:
            failed.append(block)
            if len(failed) == BATCH_BLOCKS:
                raise
            logger.exception("%s cannot be searched for new masters", block.file)
    for block in failed:
        revision = matchers[block.channel_id].revision
        FingerprintBlock.objects.filter(pk=block.pk).update(catalogue_revision=revision)


def _claim() -> bool:
    now = timezone.now()
    free = Q(search_claimed_until=None) | Q(search_claimed_until__lt=now)
    return bool(CatalogueRevision.objects.filter(free).update(search_claimed_until=now + CLAIM))
