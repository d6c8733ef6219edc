"""A worker closes or estimates a large month, while the operator's page waits for it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from portal.models import User
from reports.royalties.closing import close_period
from reports.royalties.estimates import refresh_estimate_of_close
from reports.royalties.models import Estimate, Period, PricingFailure


def close_in_worker(actor: User | None, month: date) -> None:
    with _reporting_failure(month):
        close_period(actor, month)


def estimate_in_worker(month: date) -> None:
    with _reporting_failure(month):
        refresh_estimate_of_close(month)
        if not any(model.objects.filter(month=month).exists() for model in (Estimate, Period)):
            raise ValidationError(_("Another month was closed meanwhile. Estimate again."))


@contextmanager
def _reporting_failure(month: date) -> Iterator[None]:
    """A refusal is final. Any other fault is raised too, so that the task is tried again."""
    try:
        yield
    except ValidationError as error:
        _report(month, error.messages[0])
    except BaseException as error:  # a time-out is no Exception
        cause = _("The worker failed (%(fault)s), and will try again. Its log has the details.")
        _report(month, cause % {"fault": type(error).__name__})
        raise
    else:
        PricingFailure.objects.filter(month=month).delete()


def _report(month: date, cause: str) -> None:
    PricingFailure.objects.update_or_create(month=month, defaults={"cause": cause})
