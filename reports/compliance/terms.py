"""Sets and removes licences, quotas, bookings, blocked songs and saved mappings."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model
from django.forms.models import model_to_dict
from django.utils.translation import gettext as _

from monitoring.air.stretches import Stretches
from monitoring.models import Station
from portal import audit
from portal.models import User
from reports.compliance.hours import DAY
from reports.compliance.models import Booking

MAX_BOOKING_DAYS = 366


@transaction.atomic
def save_term(actor: User | None, term: Model) -> None:
    """Raises ValidationError."""
    term.full_clean()
    if isinstance(term, Booking):
        _check_booking(term)
    action = "change" if term.pk else "add"
    term.save()
    _record(actor, action, term)


@transaction.atomic
def remove_term(actor: User | None, term: Model) -> None:
    _record(actor, "remove", term)
    term.delete()


def _record(actor: User | None, action: str, term: Model) -> None:
    values = {name: str(value) for name, value in model_to_dict(term, exclude=["id"]).items()}
    audit.record(actor, f"{term._meta.model_name}.{action}", term, **values)


def _check_booking(booking: Booking) -> None:
    """Two bookings of an advert may not share any air, or one spot would serve both."""
    if (booking.last_day - booking.first_day).days >= MAX_BOOKING_DAYS:
        raise ValidationError(_("A booking runs for at most %d days.") % MAX_BOOKING_DAYS)
    station = Station.objects.select_for_update(no_key=True).get(pk=booking.station_id)

    def air(each: Booking) -> Stretches:
        return each.hours.on_days(each.first_day, each.last_day, station.zone)

    nearby = station.bookings.filter(
        song=booking.song,
        first_day__lte=booking.last_day + DAY,
        last_day__gte=booking.first_day - DAY,
    )
    for other in nearby.exclude(pk=booking.pk):
        if air(other).seconds_shared(air(booking)):
            cause = _("“%(booking)s” already books some of these hours. Change that booking.")
            raise ValidationError(cause % {"booking": other})
