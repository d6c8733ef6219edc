from django import template

from portal.models import User
from reports.compliance.models import Booking

register = template.Library()


@register.filter
def has_bookings(user: User) -> bool:
    return Booking.objects.visible_to(user).exists()
