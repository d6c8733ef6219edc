from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from monitoring.channels import deleting
from monitoring.models import Channel, Station
from portal.accounts.access import operator_required, signed_in_user
from portal.ui.deleting import deletion_page


@operator_required
def delete_station(request: HttpRequest, pk: int) -> HttpResponse:
    station = get_object_or_404(Station, pk=pk)
    return deletion_page(
        request,
        station,
        lambda: deleting.delete_station(signed_in_user(request), station),
        reverse("monitoring:stations"),
        goes_with_it=_("Its licences, quotas, bookings, blocked songs and invitations go with it."),
        if_in_use=_("Move or remove those first. A station that a closed month names stays."),
        kept_by=deleting.STATION_KEPT_BY,
    )


@operator_required
def delete_channel(request: HttpRequest, pk: int) -> HttpResponse:
    channel = get_object_or_404(Channel, pk=pk)
    return deletion_page(
        request,
        channel,
        lambda: deleting.delete_channel(signed_in_user(request), channel),
        channel.station.get_absolute_url(),
        goes_with_it=_("Its alerts go with it, and its station stays."),
        if_in_use=_("What it has heard is the proof of its plays. To stop listening, pause it."),
        kept_by=deleting.CHANNEL_KEPT_BY,
    )
