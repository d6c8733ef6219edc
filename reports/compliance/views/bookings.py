"""Adverts that stations have booked, and the proof that they were aired."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from monitoring.models import Station
from portal.accounts.access import signed_in_user
from portal.ui import formats
from portal.ui.listing import Column, Empty, Listing, search_in
from portal.ui.submitting import posted
from reports.compliance.columns import CELLS
from reports.compliance.forms.terms import BookingForm
from reports.compliance.models import Booking
from reports.compliance.sections.adverts import Delivery, measure_deliveries
from reports.compliance.sections.aired import plays_with_ids
from reports.compliance.views.editing import term_page


def bookings(request: HttpRequest) -> HttpResponseBase:
    measured: dict[int, Delivery] = {}

    def delivery(booking: Booking) -> Delivery:
        """Measures all the rows of the page, or of the export, at once."""
        if not measured:
            shown = listing.rows if "export" in request.GET else listing.page
            measured.update((each.booking.pk, each) for each in measure_deliveries(list(shown)))
        return measured.get(booking.pk) or measure_deliveries([booking])[0]

    columns = [
        Column("advert", _("Advert"), str, sort="song__key", link=True),
        Column("station", _("Station"), "station.name", sort="station__key", wide_only=True),
        Column("first_day", _("From"), sort="first_day", wide_only=True),
        Column("last_day", _("To"), sort="last_day", wide_only=True),
        Column("booked", _("Booked"), "spots", sort="spots", numeric=True),
        Column("aired", _("Aired"), lambda row: delivery(row).aired, numeric=True),
        Column(
            "state", _("State"), lambda row: delivery(row).state, template=f"{CELLS}/state.html"
        ),
    ]
    listing = Listing(
        request,
        "bookings",
        Booking.objects.visible_to(request.user).select_related("song", "station"),
        columns,
        Empty(_("No adverts are booked"), _("A station adds them in its compliance report.")),
        sort="-first_day",
        search=search_in("song__title", "reference", "station__name"),
    )
    lead = _("Spots that stations have sold, against those that were heard.")
    return listing.respond("portal/list_page.html", {"title": _("Adverts"), "lead": lead})


def booking(request: HttpRequest, pk: int) -> HttpResponseBase:
    visible = Booking.objects.visible_to(request.user).select_related("song", "station")
    [delivery] = measure_deliveries([get_object_or_404(visible, pk=pk)])
    columns = [
        Column("start", _("On air"), "local_start", sort="start", link=True),
        Column("channel", _("Channel"), "channel.name", wide_only=True),
        Column("seconds", _("Duration"), sort="seconds", format=formats.duration, numeric=True),
        Column("ber", _("BER"), template="reports/airplay/_ber.html", numeric=True, wide_only=True),
        Column("origin", _("Origin"), on_page=False),
        Column(
            "spot",
            _("Spot"),
            lambda play: delivery.spots.get(play.pk),
            template=f"{CELLS}/state.html",
        ),
    ]
    context = {
        "delivery": delivery,
        "booking": delivery.booking,
        "may_edit": Booking.objects.editable_by(request.user).filter(pk=pk).exists(),
    }
    return Listing(
        request,
        "proof-of-play",
        plays_with_ids(delivery.spots),
        columns,
        Empty(_("No spot has been heard"), _("Each one appears here with its recording.")),
        sort="start",
    ).respond("reports/compliance/booking.html", context)


def edit(request: HttpRequest, station_pk: int, pk: int | None = None) -> HttpResponse:
    station = get_object_or_404(Station.objects.visible_to(request.user), pk=station_pk)
    term = get_object_or_404(station.bookings, pk=pk) if pk else Booking(station=station)
    form = BookingForm(signed_in_user(request), posted(request), instance=term)
    return term_page(request, form, reverse("reports:bookings"), str(_("Booking")), station.name)
