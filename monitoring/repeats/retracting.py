"""Air that has been moved or removed is taken out of the repeats."""

from django.db import transaction
from django.db.models import Q

from monitoring.air.layers import blocks_over
from monitoring.air.stretches import Stretches
from monitoring.repeats.clustering.spans import TALK_S, Span
from monitoring.repeats.counting import is_copy, recount, touching
from monitoring.repeats.models import Airing, Echo, Passage, Repeat, Search
from monitoring.repeats.regrouping import delete_repeat, drop_audio, either_side
from monitoring.times import from_unix


@transaction.atomic
def retract_air(channel_id: int, stretches: Stretches) -> None:
    """Whatever air lies there now is searched anew. Call it with no channel locked."""
    Search.lock()
    # A search that is under way has read the old air. Without its lease it stores nothing.
    Search.objects.update(holder=None, held_until=None)
    repeat_ids: set[int] = set()
    for stretch in stretches:
        if stretch[1] - stretch[0] >= TALK_S:
            repeat_ids |= _forget(Span(channel_id, *stretch))
    for repeat in Repeat.objects.filter(pk__in=repeat_ids).defer("fingerprint"):
        airings, sample = list(repeat.airings.order_by("is_copy", "start")), repeat.sample
        for copy in (airing for airing in airings if airing.is_copy):
            Airing.objects.filter(pk=copy.pk).update(is_copy=is_copy(copy))
        is_wanted = repeat.state == Repeat.State.NAMED or repeat.claims.exists()
        if not is_wanted and repeat.airings.filter(is_copy=False).count() < 2:
            delete_repeat(repeat)
        elif airings and sample.channel == channel_id and stretches.holds_most_of(*sample[1:]):
            _take_sample(repeat, airings[0].span)
    recount(repeat_ids)


def _forget(span: Span) -> set[int]:
    """Gives the repeats that have lost airings."""
    airings = Airing.objects.filter(touching(span))
    repeat_ids = set(airings.values_list("repeat", flat=True))
    airings.delete()
    Echo.objects.filter(either_side(span)).delete()
    overlapping = Q(channel=span.channel, start_s__lt=span.end_s, end_s__gt=span.start_s)
    passages = Passage.objects.filter(overlapping)
    for each in [span, *(passage.span for passage in passages)]:
        blocks = blocks_over(span.channel, from_unix(each.start_s), from_unix(each.end_s))
        blocks.update(searched_for_repeats=False)
    passages.delete()
    return repeat_ids


def _take_sample(repeat: Repeat, span: Span) -> None:
    """One that is named or claimed keeps the audio which people have judged it by."""
    repeat.sample_channel_id, repeat.sample_start_s = span.channel, span.start_s
    repeat.duration_s = span.duration_s
    if repeat.state == Repeat.State.UNKNOWN and not repeat.claims.exists():
        drop_audio(repeat)
        repeat.audio, repeat.audio_sha256, repeat.needs_audio = "", None, True
    repeat.save()
