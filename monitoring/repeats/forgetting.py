"""Old passages and airings make room, so that the cost of a search has a ceiling."""

from datetime import timedelta

from django.db.models import Sum
from django.utils import timezone

from monitoring import conf
from monitoring.proof.holds import decided_since
from monitoring.repeats.counting import recount, touching
from monitoring.repeats.holds import claimed_repeats
from monitoring.repeats.lease import Lease
from monitoring.repeats.models import Airing, Passage, Repeat
from monitoring.repeats.regrouping import delete_repeat

BATCH = 500


def forget_passages(lease: Lease) -> None:
    """A repeat that loses a passage is settled, so that it is still listened for."""
    held_s = Passage.objects.aggregate(held=Sum("unidentified_s", default=0))["held"]
    excess_s = held_s - conf.REPEAT_HOURS * 3600
    if excess_s <= 0:
        return
    with lease.writing():
        for passage in Passage.objects.order_by("pk")[:BATCH]:
            if excess_s <= 0:
                break
            airings = Airing.objects.filter(touching(passage.span))
            Repeat.objects.filter(pk__in=airings.values("repeat")).update(settled=True)
            excess_s -= passage.unidentified_s
            passage.delete()


def forget_airings(lease: Lease) -> bool:
    """They go with their blocks, after which no play could follow. True if more are due."""
    old = Airing.objects.filter(found_at__lt=timezone.now() - timedelta(days=conf.BLOCK_DAYS))
    old = old.exclude(repeat__in=claimed_repeats(decided_since()))
    with lease.writing():
        repeat_ids = dict(old.values_list("pk", "repeat")[:BATCH])
        Airing.objects.filter(pk__in=repeat_ids).delete()
        repeats = Repeat.objects.filter(pk__in=set(repeat_ids.values())).defer("fingerprint")
        repeats.update(settled=True)
        recount(set(repeat_ids.values()))
        for repeat in repeats.filter(airings=None, claims=None).exclude(state=Repeat.State.NAMED):
            delete_repeat(repeat)
    return len(repeat_ids) == BATCH
