"""Close a month."""

from datetime import date
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from portal import audit
from portal.models import User
from portal.tasks import enqueue
from reports.royalties.ledger.booking import book, tuned_for_bulk
from reports.royalties.ledger.inputs import ShareBook
from reports.royalties.ledger.issuing import (
    issue_fee_statements,
    issue_statements,
    record_coverage,
    record_songs,
)
from reports.royalties.ledger.lock import lock_ledger
from reports.royalties.ledger.reckoning import reckon
from reports.royalties.ledger.tally import Tally
from reports.royalties.models import Estimate, Period, SettledMonth
from reports.royalties.months import month_end


class Closing(NamedTuple):
    period: Period
    was_closed_already: bool


@transaction.atomic
@tuned_for_bulk()
def close_period(actor: User | None, month: date) -> Closing:
    """Book the month, and whatever has changed in the closed months before it.

    Closing a closed month changes nothing. Raises ValidationError if it cannot be closed.
    """
    month = month.replace(day=1)
    lock_ledger()
    if period := Period.objects.filter(month=month).first():
        return Closing(period, was_closed_already=True)
    check_ended(month)

    period_id = Period.objects.aggregate(last=Max("pk", default=0))["last"] + 1
    months = [
        *sorted(Period.objects.filter(month__lt=month).values_list("month", flat=True)),
        month,
    ]
    tally, share_book = Tally(), ShareBook()
    for each in months:
        for reckoning in reckon(each, share_book, is_closed=each != month):
            book(period_id, reckoning)
            tally.add(reckoning)
            SettledMonth.objects.update_or_create(
                station=reckoning.station, month=each, defaults={"digest": reckoning.digest}
            )
    issue_statements(period_id, month, tally)
    issue_fee_statements(period_id, month, tally)
    record_songs(period_id)
    record_coverage(period_id, month)
    period = Period.objects.create(
        id=period_id, month=month, closed_at=timezone.now(), closed_by=actor.email if actor else ""
    )

    Estimate.objects.filter(month__in=months).delete()
    audit.record(actor, "period.close", period, statements=period.statements.count())
    enqueue("reports.documents.issuing.issue_documents", period.pk)
    return Closing(period, was_closed_already=False)


def check_ended(month: date) -> None:
    end = month_end(month)
    if timezone.now() < end:
        raise ValidationError(
            _("%(month)s has not ended. It can be closed from %(end)s UTC."),
            params={"month": f"{month:%Y-%m}", "end": f"{end:%Y-%m-%d %H:%M}"},
        )
