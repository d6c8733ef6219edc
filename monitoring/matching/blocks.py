"""Fingerprint blocks and their matches, between the engine and the database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import NamedTuple, Self

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import IntegrityError, transaction
from django.db.models import Max, QuerySet

from catalog.models import Master, Song
from monitoring import masters
from monitoring.air.coverage import record_spans, spans_of_levels
from monitoring.air.crashes import Batch, forget_crashes, guarding
from monitoring.air.layers import LEAST_OVERLAP_S, blocks_over, note_former_spans
from monitoring.channels.locking import lock_channel
from monitoring.engine.fingerprints.fingerprint import FORMAT_VERSION, Fingerprint
from monitoring.engine.index.folder import Index
from monitoring.engine.match import Match as EngineMatch
from monitoring.engine.recognise import CONTEXT_S, match_block
from monitoring.matching.block_files import load_fingerprint, require_fingerprint
from monitoring.matching.faults import (
    UnmatchableAirError,
    blaming_the_air,
    retrying_integrity_errors,
)
from monitoring.matching.music import find_music
from monitoring.matching.passed_over import Work, pass_over_block
from monitoring.methods.choice import MethodError
from monitoring.models import (
    Arrival,
    CaptureJob,
    CatalogueRevision,
    DoubledTime,
    FingerprintBlock,
    Match,
    Play,
)
from monitoring.plays.evidence import MEASUREMENTS, engine_matches, matches_between
from monitoring.plays.update import update_plays
from monitoring.published.air import Replay, listener_for
from monitoring.times import from_unix

ROTATION_SIZE = 200
ROTATION_SPAN = timedelta(days=7)
# A match found again with its edges this close adds nothing.
SAME_EDGE_S = 0.25
SAME_LEVEL_DB = 1  # levels are rounded, and another decoder may round them the other way
# Up to this many new masters get a passing index of their own, of about 140 kB a song.
FEW_ARRIVALS = 1000


class Matcher(NamedTuple):
    """The catalogue as it stood at one moment."""

    revision: int
    masters: Index
    rotation: Sequence[str]
    replay: Replay

    @classmethod
    def for_channel(cls, channel_id: int, around: datetime) -> Self:
        # The number is read first: if a master arrives in between, the air is searched once more.
        revision = CatalogueRevision.current()
        index = masters.current_index()
        is_small = len(index) <= ROTATION_SIZE
        return cls(revision, index, () if is_small else rotation_keys(channel_id, around), Replay())

    def for_arrivals_after(self, revision: int) -> Self:
        """For air that has been searched for the rest, whose number then costs nothing."""
        arrivals = Arrival.objects.filter(revision__gt=revision).order_by("pk")
        arrived = arrivals.values_list("master__sha256", flat=True)[: FEW_ARRIVALS + 1]
        keys = tuple(key for key in arrived if key in self.masters)
        if not keys or len(arrived) > FEW_ARRIVALS:
            return self
        return self._replace(masters=_searching_only(self.masters, keys))

    def match(
        self, job: CaptureJob, fingerprint: Fingerprint, replacing: Sequence[int] = ()
    ) -> list[EngineMatch]:
        """Matches air in the light of what is stored around it, but for the blocks it replaces."""
        start_s, end_s = fingerprint.start_s - CONTEXT_S, fingerprint.end_s + CONTEXT_S
        nearby = blocks_between(job.channel_id, start_s, end_s).exclude(pk__in=replacing)
        usable = [block for block in nearby if _is_context(block, job, fingerprint)]
        neighbours = [neighbour for block in usable if (neighbour := load_fingerprint(block))]
        hints = engine_matches(matches_between(job.channel_id, start_s, end_s))
        return match_block(self.masters, fingerprint, neighbours, hints, self.rotation)


def _is_context(block: FingerprintBlock, job: CaptureJob, fingerprint: Fingerprint) -> bool:
    """Another job's air may only continue this one's, or its songs would pass for this one's."""
    (start_s, end_s), (first_s, last_s) = block.stretch, job.stretch
    if block.job_id == job.pk or min(end_s, last_s) - max(start_s, first_s) < LEAST_OVERLAP_S:
        return True
    leads_in = start_s < first_s and fingerprint.start_s < first_s + LEAST_OVERLAP_S
    leads_out = end_s > last_s and fingerprint.end_s > last_s - LEAST_OVERLAP_S
    return leads_in or leads_out


@lru_cache(maxsize=1)
def _searching_only(index: Index, keys: tuple[str, ...]) -> Index:
    return index.searching_only(keys)


def rotation_keys(channel_id: int | None = None, around: datetime | None = None) -> list[str]:
    """The masters most likely to air too briefly for the index: spots, then recent plays."""
    spots = Master.objects.matchable().filter(song__kind__in=[Song.Kind.ADVERT, Song.Kind.JINGLE])
    keys = list(spots.order_by("-pk").values_list("sha256", flat=True)[:ROTATION_SIZE])
    if channel_id and around:
        recent = Play.objects.filter(
            channel=channel_id, start__range=(around - ROTATION_SPAN, around), master__isnull=False
        )
        latest = recent.values("master__sha256").annotate(last=Max("start")).order_by("-last")
        keys += [row["master__sha256"] for row in latest[:ROTATION_SIZE]]
    return list(dict.fromkeys(keys))


def blocks_between(channel_id: int, start_s: float, end_s: float) -> QuerySet[FingerprintBlock]:
    """The blocks that overlap these times and still have their fingerprints."""
    return blocks_over(channel_id, from_unix(start_s), from_unix(end_s)).exclude(file="")


@contextmanager
def storing_block(
    job: CaptureJob, fingerprint: Fingerprint, revision: int, provisional: bool = False
) -> Iterator[FingerprintBlock]:
    """A transaction with the channel locked, and a block to save in it if it is still wanted.

    The file is written beforehand, to keep the lock short, and is removed if no row names it.
    """
    data, start = fingerprint.to_bytes(), from_unix(fingerprint.start_s)
    name = f"blocks/{job.channel_id}/{start:%Y-%m-%d/%H%M%S}-{job.pk}{'-new' * provisional}.fp"
    block = FingerprintBlock(
        channel_id=job.channel_id,
        job=job,
        start=start,
        end=from_unix(fingerprint.end_s),
        provisional=provisional,
        file=default_storage.save(name, ContentFile(data)),
        size_bytes=len(data),
        format_version=FORMAT_VERSION,
        catalogue_revision=revision,
        music=find_music(fingerprint),
    )
    try:
        with transaction.atomic():
            lock_channel(job.channel_id)
            try:
                yield block
            except BaseException:
                block.pk = None
                raise
    except IntegrityError:  # foreign keys are checked only at the commit
        block.pk = None
        raise
    finally:
        if block.pk is None:
            default_storage.delete(str(block.file))


def save_block(
    block: FingerprintBlock,
    fingerprint: Fingerprint,
    matches: Sequence[EngineMatch],
    damage: Sequence[tuple[float, float]],
) -> bool:
    """Saves the block, its matches and its coverage. True if the caller must update the plays."""
    others = blocks_over(block.channel_id, block.start, block.end).exclude(job=block.job_id)
    if is_shared := others.exists():
        note_former_spans(others)
    levels_db = fingerprint.levels_db.tolist()
    doubled = DoubledTime.objects.filter(
        channel=block.channel_id, start__lt=block.end, end__gt=block.start
    )
    if block.job.kind == CaptureJob.Kind.LIVE:
        damage = [*damage, *((each.start.timestamp(), each.end.timestamp()) for each in doubled)]
    spans = spans_of_levels(fingerprint.start_s, block.end.timestamp(), levels_db, damage)
    block.spans = spans
    block.save()
    _add_matches(block, matches)
    record_spans(block.channel_id, spans)
    return bool(matches) or is_shared


def is_spoiled(stored: FingerprintBlock, true: Fingerprint) -> bool:
    """Whether its file is lost or damaged, or was made from audio that was."""
    if not stored.file:
        return False  # it has expired, and its matches stand
    if (fingerprint := load_fingerprint(stored)) is None:
        return True
    levels_db = fingerprint.levels_db
    return len(levels_db) != len(true.levels_db) or not np.allclose(
        levels_db, true.levels_db, atol=SAME_LEVEL_DB
    )


def replace_block(
    stored: FingerprintBlock,
    block: FingerprintBlock,
    fingerprint: Fingerprint,
    matches: Sequence[EngineMatch],
    damage: Sequence[tuple[float, float]],
) -> None:
    """The new block takes over the stored one's row. Its matches stay, and new ones are added."""
    block.pk, block.stored_at = stored.pk, stored.stored_at
    known = engine_matches(stored.matches.all())
    times_s = (block.start.timestamp(), block.end.timestamp())
    new = [match for match in matches if not _is_known(match, known, *times_s)]
    if save_block(block, fingerprint, new, damage):
        update_plays_around(block)
    stored.passed_over.all().delete()
    if stored.file != block.file:
        transaction.on_commit(partial(default_storage.delete, str(stored.file)), robust=True)


def update_plays_around(block: FingerprintBlock) -> None:
    start_s, end_s = block.start.timestamp(), block.end.timestamp()
    update_plays(block.channel_id, start_s - CONTEXT_S, end_s + CONTEXT_S)


def rematch_block(block: FingerprintBlock, matcher: Matcher) -> None:
    """Searches a stored block again, for a new master or beside a new neighbour.

    Evidence is only ever added. The old matches were checked against the audio, and some are of
    masters that have since been withdrawn. A block that cannot be searched is passed over.
    """
    with suppress(MethodError):
        listener_for(block.job)  # loading its prints may take long, and is no fault of the air
    batch = Batch("past_air", [block.pk])
    try:
        with blaming_the_air(), guarding(batch):
            _store_rematch(block, _search_again(block, matcher), matcher.revision)
    except UnmatchableAirError as error:
        _leave_unsearched(block, error, matcher.revision)
        forget_crashes(batch)


def _search_again(block: FingerprintBlock, matcher: Matcher) -> list[EngineMatch]:
    if (found := matcher.replay.matches(block)) is not None:
        return found
    fingerprint = require_fingerprint(block, matcher.replay)
    return matcher.match(block.job, fingerprint, [block.pk]) if fingerprint else []


@transaction.atomic
def _leave_unsearched(block: FingerprintBlock, error: UnmatchableAirError, revision: int) -> None:
    lock_channel(block.channel_id)
    stored = FingerprintBlock.objects.filter(pk=block.pk, provisional=False)
    if revision and stored.exists():
        # One that was up to date has failed beside a new neighbour, and is due for every master.
        stored.filter(catalogue_revision__gte=revision).update(catalogue_revision=0)
        pass_over_block(Work.PAST_AIR, block, error)


@retrying_integrity_errors
def _store_rematch(block: FingerprintBlock, found: Sequence[EngineMatch], revision: int) -> None:
    with transaction.atomic():
        lock_channel(block.channel_id)
        # Its recording may have been moved since it was read.
        stored = FingerprintBlock.objects.filter(
            pk=block.pk, channel=block.channel_id, start=block.start
        )
        block.passed_over.filter(work=Work.PAST_AIR).delete()
        if not stored.update(catalogue_revision=revision) or not found:
            return
        start_s, end_s = block.start.timestamp(), block.end.timestamp()
        known = engine_matches(block.matches.all())
        new = [match for match in found if not _is_known(match, known, start_s, end_s)]
        if new:
            _add_matches(block, new)
            update_plays_around(block)


def _is_known(
    match: EngineMatch, known: Sequence[EngineMatch], start_s: float, end_s: float
) -> bool:
    """Whether the part of a match that lies within its block has been found before."""
    return any(
        old.master == match.master
        and old.start_s - SAME_EDGE_S <= max(match.start_s, start_s)
        and min(match.end_s, end_s) <= old.end_s + SAME_EDGE_S
        for old in known
    )


def _add_matches(block: FingerprintBlock, matches: Sequence[EngineMatch]) -> None:
    if not matches:
        return
    # A long recording is matched with one index, and a song may be withdrawn meanwhile.
    matchable = Master.objects.matchable().filter(sha256__in={match.master for match in matches})
    ids = dict(matchable.values_list("sha256", "pk"))
    Match.objects.bulk_create(
        Match(
            channel_id=block.channel_id,
            block=block,
            master_id=ids[match.master],
            start=from_unix(match.start_s),
            end=from_unix(match.end_s),
            **{name: getattr(match, name) for name in MEASUREMENTS},
        )
        for match in matches
        if match.master in ids
    )
