from django import template

from portal.models import User
from reports.compliance.forms.days import usual_scope
from reports.compliance.models import Booking
from reports.compliance.report import Report

register = template.Library()


@register.simple_tag
def home_report(user: User) -> Report | None:
    """Of one station only, so that the home page takes as long however many there are."""
    station = user.stations.first()
    return Report(usual_scope(station)) if station else None


@register.filter
def has_bookings(user: User) -> bool:
    return Booking.objects.visible_to(user).exists()
