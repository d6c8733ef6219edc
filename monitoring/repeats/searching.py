"""Searches a batch of new air: for the settled repeats, and what is left for other unknown air."""

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone

from catalog.batches import batched
from monitoring.air.crashes import Batch, CrashError, forget_crashes, guarding
from monitoring.air.layers import Layers
from monitoring.air.stretches import Stretches
from monitoring.engine.errors import FingerprintError
from monitoring.engine.fingerprints.fingerprint import Fingerprint
from monitoring.engine.index.folder import Index, merge_index, sync_index
from monitoring.matching.block_files import load_fingerprint, require_fingerprint
from monitoring.matching.blocks import blocks_between
from monitoring.matching.faults import UnmatchableAirError, blaming_the_air
from monitoring.matching.passed_over import (
    Work,
    fails_on_everything,
    pass_over_block,
    without_passed_over,
)
from monitoring.models import CaptureJob, Channel, FingerprintBlock, PassedOver
from monitoring.published.air import Replay
from monitoring.repeats.clustering import listening, spans
from monitoring.repeats.clustering.echoes import join_echoes, later_airings
from monitoring.repeats.clustering.spans import LONGEST_SPOT_S, Span, without
from monitoring.repeats.counting import heard_plays, recount
from monitoring.repeats.lease import Lease, LeaseTakenError
from monitoring.repeats.models import Echo, Passage, Repeat
from monitoring.repeats.regrouping import add_known_airing, regroup
from monitoring.times import from_unix

PASSAGE_BLOCKS = 9
BATCH_BLOCKS = 240  # four hours: what is in memory, and what a kill can undo
# A passage begins with the end of the one before, so that any spot is whole in one of them.
LEAD_S = LONGEST_SPOT_S + 5
LIVE_SETTLING = timedelta(minutes=3)  # until the plays in a block have their last edges
MOST_SETTLED = 20_000  # that are listened for: the latest to air


@dataclass
class _Heard:
    passage: Passage
    air: Fingerprint
    known: list[tuple[str, Span]]
    echoes: list[spans.Echo] = field(default_factory=list)


def waiting_blocks() -> QuerySet[FingerprintBlock]:
    is_settled = ~Q(job__outcome=CaptureJob.Outcome.OPEN) | Q(
        job__kind=CaptureJob.Kind.LIVE, stored_at__lt=timezone.now() - LIVE_SETTLING
    )
    unsearched = FingerprintBlock.objects.filter(searched_for_repeats=False, provisional=False)
    return without_passed_over(unsearched.exclude(file="").filter(is_settled), Work.REPEATS)


def search_batch(lease: Lease) -> int:
    """Returns the count of blocks. All that they change is stored in one transaction.

    A batch that fails is halved, until it succeeds or the block at fault stands alone.
    """
    blocks = list(waiting_blocks().order_by("pk")[:BATCH_BLOCKS])
    if not blocks or fails_on_everything(Work.REPEATS):
        return 0
    # The indexes are brought up to date first, so that no new air is blamed for their faults.
    known = _index_of_settled(lease)
    _index_of_passages({}, lease)
    while True:
        batch = Batch("repeats", [block.pk for block in blocks])
        try:
            with guarding(batch):
                _search(blocks, known, lease)
        except (UnmatchableAirError, CrashError) as error:
            if len(blocks) > 1:
                blocks = blocks[: len(blocks) // 2]
                continue
            pass_over_block(Work.REPEATS, blocks[0], UnmatchableAirError(str(error)))
            forget_crashes(batch)
        return len(blocks)


def _search(blocks: Sequence[FingerprintBlock], known: Index, lease: Lease) -> None:
    with blaming_the_air(apart_from=LeaseTakenError):
        blocks = _readable(blocks, lease)
        batch = [_hear(span, known, lease) for span in _passages(blocks)]
        new = [heard for heard in batch if heard.passage.unidentified]
        _find_echoes(new, lease)
    with lease.writing():
        for ids in batched([block.pk for block in blocks]):
            FingerprintBlock.objects.filter(pk__in=ids).update(searched_for_repeats=True)
            PassedOver.objects.filter(work=Work.REPEATS, block__in=ids).delete()
        _store(batch, new)


def _readable(blocks: Sequence[FingerprintBlock], lease: Lease) -> list[FingerprintBlock]:
    """Makes lost blocks again, and passes over those that cannot be."""
    readable, replay = [], Replay()
    for block in blocks:
        lease.keep()
        try:
            require_fingerprint(block, replay)
        except UnmatchableAirError as error:
            pass_over_block(Work.REPEATS, block, error)
        else:
            readable.append(block)
    return readable


def merge_indexes() -> None:
    home = settings.AIRTALLY_HOME
    merge_index(home / "index-passages", Passage.objects.values_list("key", flat=True))
    merge_index(home / "index-repeats", _settled_ids())


def _passages(blocks: Sequence[FingerprintBlock]) -> Iterator[Span]:
    runs: list[list[Span]] = []
    for span in sorted(Span(b.channel_id, b.start.timestamp(), b.end.timestamp()) for b in blocks):
        if not runs or len(runs[-1]) == PASSAGE_BLOCKS or runs[-1][-1].shared_s(span) < -1:
            runs.append([])
        runs[-1].append(span)
    for run in runs:
        yield Span(run[0].channel, run[0].start_s - LEAD_S, max(span.end_s for span in run))


def _blocks(span: Span) -> list[Fingerprint]:
    # Not the block that only begins where the span ends: it would share the blame for a crash.
    within = blocks_between(*span).filter(provisional=False, start__lt=from_unix(span.end_s - 0.1))
    covered = Layers(*span).covered
    stored = [
        block
        for block in without_passed_over(within, Work.REPEATS)
        if not covered.get(block.job_id, Stretches()).holds_most_of(*block.stretch)
    ]
    return [fingerprint for block in stored if (fingerprint := load_fingerprint(block))]


def _hear(span: Span, settled: Index, lease: Lease) -> _Heard:
    lease.keep()
    parts = without([span], (play for play, _song in heard_plays(span)), listening.SHORTEST_S)
    blocks = _blocks(span) if parts else []
    span = span._replace(start_s=max(span.start_s, min((b.start_s for b in blocks), default=0)))
    air = listening.splice(blocks, span, parts)
    known = listening.find_known(settled, air, span.channel)
    if known:
        parts = without(parts, (airing for _key, airing in known), listening.SHORTEST_S)
        air = listening.splice(blocks, span, parts)
    times_s = [(max(span.start_s, p.start_s), p.end_s) for p in parts if p.end_s > span.start_s]
    passage = Passage(
        key=uuid.uuid4().hex,
        channel_id=span.channel,
        start_s=span.start_s,
        end_s=span.end_s,
        unidentified=times_s if len(air.peaks.frames) else [],
        unidentified_s=sum(end_s - start_s for start_s, end_s in times_s),
    )
    return _Heard(passage, air, known)


def _find_echoes(batch: Sequence[_Heard], lease: Lease) -> None:
    """Each passage is compared with those before it, so each pair is compared once."""
    rows = Passage.objects.values_list("key", "channel", "start_s", "end_s")
    places = {key: Span(channel, start_s, end_s) for key, channel, start_s, end_s in rows}
    pool = _index_of_passages({heard.passage.key: heard.air for heard in batch}, lease)
    station_of = dict(Channel.objects.values_list("pk", "station"))
    for heard in batch:
        lease.keep()
        passage, earlier = heard.passage, Index(pool.segments, places)
        found = listening.find_echoes(earlier, heard.air, passage.channel_id, places.__getitem__)
        heard.echoes = join_echoes(later_airings(list(found), station_of))
        places[passage.key] = passage.span


def _index_of_passages(in_hand: dict[str, Fingerprint], lease: Lease) -> Index:
    def load(key: str) -> Fingerprint:
        lease.keep()
        if key in in_hand:
            return listening.as_reference(in_hand[key])
        passage = Passage.objects.get(key=key)
        air = listening.splice(_blocks(passage.span), passage.span, passage.parts)
        return listening.as_reference(air)

    keys = [*Passage.objects.values_list("key", flat=True), *in_hand]
    return sync_index(settings.AIRTALLY_HOME / "index-passages", keys, load)


def _settled_ids() -> dict[str, int]:
    """By their keys in the index, which name the sample too: a restored database reuses ids."""
    listened_for = Repeat.objects.filter(
        settled=True, state__in=[Repeat.State.UNKNOWN, Repeat.State.DISMISSED]
    )
    rows = listened_for.order_by("-last_aired").values_list("pk", "sample_start_s")
    return {f"{pk}@{start_s:.3f}": pk for pk, start_s in rows[:MOST_SETTLED]}


def _index_of_settled(lease: Lease) -> Index:
    ids = _settled_ids()

    def load(key: str) -> Fingerprint:
        lease.keep()
        repeat = Repeat.objects.get(pk=ids[key])
        try:
            return Fingerprint.from_bytes(bytes(repeat.fingerprint))
        except FingerprintError:  # not made yet, or of another release
            sample = repeat.sample
            blocks = _blocks(sample)
            reference = listening.as_reference(listening.splice(blocks, sample, [sample]))
            if blocks:  # or a later index could not be made from them when they are back
                Repeat.objects.filter(pk=repeat.pk).update(fingerprint=reference.to_bytes())
            return reference

    return sync_index(settings.AIRTALLY_HOME / "index-repeats", ids, load)


def _store(batch: Sequence[_Heard], new: Sequence[_Heard]) -> None:
    known = [(int(key.partition("@")[0]), span) for heard in batch for key, span in heard.known]
    for repeat_id, span in known:
        add_known_airing(repeat_id, span)
    recount({repeat_id for repeat_id, _span in known})
    for heard in new:
        heard.passage.save()
    Echo.objects.bulk_create(
        Echo(
            passage=heard.passage,
            channel_id=here.channel,
            start_s=here.start_s,
            end_s=here.end_s,
            other_channel_id=there.channel,
            other_start_s=there.start_s,
            other_end_s=there.end_s,
            clarity=clarity,
        )
        for heard in new
        for here, there, clarity in heard.echoes
    )
    regroup([*(echo.here for heard in new for echo in heard.echoes), *(span for _, span in known)])
