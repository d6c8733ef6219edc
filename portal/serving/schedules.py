from django.db import transaction
from django_q.models import Schedule

from portal import registry
from portal.tasks import BULK, LIVE


@transaction.atomic
def install_schedules(queue: str) -> None:
    """Replaces the queue's stored schedules with the registered ones, all due now."""
    Schedule.objects.filter(cluster=queue).delete()
    Schedule.objects.bulk_create(
        Schedule(
            name=periodic.function,
            func=periodic.function,
            schedule_type=Schedule.MINUTES,
            minutes=periodic.minutes,
            cluster=queue,
        )
        for periodic in registry.schedules.values()
        if queue == (LIVE if periodic.live else BULK)
    )
