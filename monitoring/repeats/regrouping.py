"""Brings the repeats in line with new echoes. Call all of these with the search locked."""

from collections import Counter
from collections.abc import Iterable
from functools import partial

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q

from catalog.batches import batched
from monitoring.repeats.clustering.clusters import Cluster, find_clusters
from monitoring.repeats.clustering.echoes import outside
from monitoring.repeats.clustering.spans import TALK_S, Span, united, without
from monitoring.repeats.counting import recount, save_airing, touching
from monitoring.repeats.models import Airing, Echo, Repeat

# By now a repeat has aired among enough different neighbours to show its own edges.
SETTLED_AIRINGS = 8
LONGEST_ECHO_S = 1200  # above the length of any passage
SAME_EDGE_S = 1.0
SPANS_A_QUERY = 50


def add_known_airing(repeat_id: int, span: Span) -> None:
    """An airing that began in the passage before is lengthened."""
    if not Repeat.objects.filter(pk=repeat_id).update(needs_audio=Q(audio="")):
        return
    nearby = Airing.objects.filter(touching(span), repeat=repeat_id)
    begun = next((each for each in nearby if each.span.shared_s(span) > TALK_S / 4), None)
    save_airing(begun or Airing(repeat_id=repeat_id), span.joined(begun.span) if begun else span)


def regroup(changed: Iterable[Span]) -> None:
    """Works out again every unsettled repeat that echoes lead to from this air."""
    echoes, reached = _echoes_from(changed)
    stored = {
        airing.pk: airing
        for batch in batched(reached, SPANS_A_QUERY)
        for airing in Airing.objects.filter(Q(*map(touching, batch), _connector=Q.OR))
    }
    repeats = Repeat.objects.defer("fingerprint").in_bulk({a.repeat_id for a in stored.values()})
    fixed = [airing.span for airing in stored.values() if repeats[airing.repeat_id].settled]
    loose = [airing for airing in stored.values() if not repeats[airing.repeat_id].settled]

    free = {airing.repeat_id for airing in loose}
    kept = []
    clusters = find_clusters(piece for echo in echoes for piece in outside(echo.pair, fixed))
    for cluster in sorted(clusters, key=lambda cluster: -len(cluster.airings)):
        heirs = Counter(
            airing.repeat_id
            for airing in loose
            if airing.repeat_id in free
            and any(
                span.is_mostly_in(airing.span) or airing.span.is_mostly_in(span)
                for span in cluster.airings
            )
        )
        repeat = repeats[min(heirs, key=lambda pk: (-heirs[pk], pk))] if heirs else Repeat()
        free.discard(repeat.pk)
        _store(repeat, cluster)
        kept.append(repeat.pk)
        fixed += cluster.airings if repeat.settled else []
    for pk in free:
        delete_repeat(repeats[pk])
    recount(kept)
    for batch in batched(echo.pk for echo in echoes if not outside(echo.pair, fixed)):
        Echo.objects.filter(pk__in=batch).delete()


def delete_repeat(repeat: Repeat) -> None:
    drop_audio(repeat)
    repeat.delete()


def _echoes_from(changed: Iterable[Span]) -> tuple[set[Echo], list[Span]]:
    echoes: set[Echo] = set()
    searched: list[Span] = []
    waiting = united(span.widened(TALK_S) for span in changed)
    while waiting:
        searched = united([*searched, *waiting])
        found = {
            echo
            for batch in batched(waiting, SPANS_A_QUERY)
            for echo in Echo.objects.filter(Q(*map(either_side, batch), _connector=Q.OR))
        } - echoes
        echoes |= found
        sides = united(side.widened(TALK_S) for echo in found for side in echo.pair[:2])
        waiting = without(sides, searched)
    return echoes, searched


def either_side(span: Span) -> Q:
    starts = (span.start_s - LONGEST_ECHO_S, span.end_s)
    return Q(channel=span.channel, start_s__range=starts, end_s__gt=span.start_s) | Q(
        other_channel=span.channel, other_start_s__range=starts, other_end_s__gt=span.start_s
    )


def _store(repeat: Repeat, cluster: Cluster) -> None:
    if not repeat.pk or not _is_same(repeat.sample, cluster.sample):
        drop_audio(repeat)
        repeat.sample_channel_id, repeat.sample_start_s = cluster.sample[:2]
        repeat.duration_s, repeat.audio = cluster.sample.duration_s, ""
    repeat.needs_audio = not repeat.audio
    repeat.settled = len(cluster.airings) >= SETTLED_AIRINGS
    repeat.save()
    old = list(repeat.airings.all())
    paired = []
    for span in cluster.airings:
        airing = next((each for each in old if each.span.shared_s(span) > 0), None)
        if airing:
            old.remove(airing)
        paired.append((airing or Airing(repeat=repeat), span))
    for airing in old:
        airing.delete()
    for airing, span in paired:
        if old or not airing.pk or not _is_same(airing.span, span):
            save_airing(airing, span)


def _is_same(one: Span, other: Span) -> bool:
    return one.shared_s(other) >= max(one.duration_s, other.duration_s) - SAME_EDGE_S


def drop_audio(repeat: Repeat) -> None:
    if name := repeat.audio.name:
        transaction.on_commit(partial(default_storage.delete, name), robust=True)
