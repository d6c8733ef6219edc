import logging

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from monitoring.models import Station
from portal.accounts.access import signed_in_user
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing, search_in
from reports.airplay.views import selection_form
from reports.compliance.forms.days import DaysForm
from reports.compliance.report import Report
from reports.compliance.views.report import about_a_report
from reports.documents.models import Document
from reports.documents.ordering import order_airplay_report, order_compliance_report, retry_document

logger = logging.getLogger(__name__)

COLUMNS = [
    Column("subject", _("About"), sort="subject", link=True),
    Column("kind", _("Kind"), "get_kind_display", sort="kind"),
    Column("created", _("Date"), "created_at.date", sort="created_at", wide_only=True),
    Column("state", _("Files"), sort="state", template="reports/documents/_files.html"),
]


class Filters(FilterForm):
    kind = forms.ChoiceField(label=_("Kind"), choices=[("", _("All")), *Document.Kind.choices])
    state = forms.ChoiceField(label=_("State"), choices=[("", _("All")), *Document.State.choices])
    lookups = {"kind": "kind", "state": "state"}


def documents(request: HttpRequest) -> HttpResponseBase:
    stations = Station.objects.visible_to(request.user)
    empty = Empty(
        _("No documents yet"),
        _("Statements arrive here when a month is closed. You can make an airplay report now."),
        _("Go to airplay"),
        reverse("reports:airplay"),
    )
    return Listing(
        request,
        "documents",
        Document.objects.visible_to(request.user).prefetch_related("files"),
        COLUMNS,
        empty,
        sort="-created",
        search=search_in("subject", "file_stem"),
        filters=Filters(request.GET),
    ).respond("reports/documents/documents.html", {"has_stations": stations.exists()})


def document(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Document.objects.visible_to(request.user), pk=pk)
    if request.method == "POST":
        retry_document(signed_in_user(request), found)
        return redirect(found)
    return render(request, "reports/documents/document.html", {"document": found})


@never_cache
def download(request: HttpRequest, pk: int, format: str) -> HttpResponseBase:
    found = get_object_or_404(Document.objects.visible_to(request.user), pk=pk)
    stored = get_object_or_404(found.files, format=format)
    if not stored.is_intact():
        logger.error("The stored file %s is missing or has changed", stored.file.name)
        return render(request, "reports/documents/damaged.html", status=500)
    return FileResponse(stored.file.open("rb"), as_attachment=True, filename=str(stored))


@require_POST
def order_airplay(request: HttpRequest) -> HttpResponse:
    form = selection_form(request, request.POST)
    if not form.is_valid():
        return render(request, "reports/airplay/airplay.html", {"form": form}, status=400)
    try:
        return redirect(order_airplay_report(form))
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect("reports:documents")


@require_POST
@about_a_report
def order_compliance(request: HttpRequest, report: Report, days: DaysForm) -> HttpResponseBase:
    try:
        return redirect(order_compliance_report(signed_in_user(request), report))
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect("reports:documents")
