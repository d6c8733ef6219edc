from django.db import transaction

from portal import audit
from portal.models import User
from reports.airplay.clocks import last_whole_week
from reports.airplay.counting.recounting import recount
from reports.airplay.emails.first_plays import mark_as_told, untold_first_plays
from reports.airplay.models import Subscription


def choose_emails(user: User, first_plays: bool, weekly_digest: bool) -> None:
    """What is turned on starts from now: the past is not sent."""
    if first_plays:
        recount()
    with transaction.atomic():
        subscription, _ = Subscription.objects.select_for_update().get_or_create(user_id=user.pk)
        if first_plays and not subscription.first_plays:
            mark_as_told(
                subscription, untold_first_plays(subscription).values_list("pk", flat=True)
            )
        if weekly_digest and not subscription.weekly_digest:
            subscription.digested_week = last_whole_week()
        subscription.first_plays, subscription.weekly_digest = first_plays, weekly_digest
        subscription.save()
        audit.record(user, "account.emails", user, first_plays=first_plays, digest=weekly_digest)
