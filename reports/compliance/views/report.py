"""A station's report, and the lists behind its figures."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps

from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.search import search
from catalog.text import zawgyi
from catalog.text.folding import search_words
from monitoring.models import Station
from portal.accounts.access import signed_in_user
from portal.ui import formats
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty, Listing, search_in
from reports.compliance.columns import CELLS, COLUMNS
from reports.compliance.findings import DETAILS
from reports.compliance.forms.days import DaysForm, usual_scope
from reports.compliance.models import Finding, Licence, Log
from reports.compliance.report import Report

ReportView = Callable[[HttpRequest, Report, DaysForm], HttpResponseBase]


def about_a_report(view: ReportView) -> Callable[[HttpRequest, int], HttpResponseBase]:
    @wraps(view)
    def with_report(request: HttpRequest, pk: int) -> HttpResponseBase:
        station = get_object_or_404(Station.objects.visible_to(request.user), pk=pk)
        days = DaysForm(station, request.POST or request.GET)
        if not days.is_valid():
            context = {"station": station, "days": days}
            return render(request, "reports/compliance/page.html", context, status=400)
        return view(request, Report(days.scope()), days)

    return with_report


def _context(report: Report, days: DaysForm, tab: str) -> dict[str, object]:
    return {"station": report.station, "report": report, "days": days, "tab": tab}


def stations(request: HttpRequest) -> HttpResponseBase:
    visible = Station.objects.visible_to(request.user)
    if len(few := visible[:2]) == 1 and not request.GET:
        return redirect("reports:compliance-station", few[0].pk)
    logs = Log.objects.filter(channel__station=OuterRef("pk")).order_by("-loaded_at")
    endless_first = F("last_day").desc(nulls_first=True)
    licences = Licence.objects.filter(station=OuterRef("pk")).order_by(endless_first)
    rows = visible.annotate(
        last_log=Subquery(logs.values("loaded_at")[:1]),
        licence_ends=Subquery(licences.values("last_day")[:1]),
    )
    columns = [
        Column(
            "name",
            _("Station"),
            sort="key",
            link=lambda station: reverse("reports:compliance-station", args=[station.pk]),
        ),
        Column("licence_ends", _("Licence ends"), sort="licence_ends"),
        Column("last_log", _("Last log loaded"), "last_log.date", sort="last_log"),
    ]
    empty = Empty(_("No stations"), _("A station has a compliance report once it has a channel."))
    return Listing(
        request, "stations", rows, columns, empty, sort="name", search=search_in("name")
    ).respond("portal/list_page.html", {"title": _("Compliance")})


def home_card(request: HttpRequest) -> HttpResponseBase:
    """Of one station only, so that it takes as long however many the account has."""
    station = signed_in_user(request).stations.first()
    if station is None:
        raise PermissionDenied
    context = {"report": Report(usual_scope(station))}
    return render(request, "reports/compliance/_card.html", context)


@about_a_report
def summary(request: HttpRequest, report: Report, days: DaysForm) -> HttpResponseBase:
    return render(request, "reports/compliance/summary.html", _context(report, days, "station"))


class KeptDays(FilterForm):
    """Carries the report's days through a list's own form."""

    first_day = forms.CharField(widget=forms.HiddenInput)
    last_day = forms.CharField(widget=forms.HiddenInput)


class FindingFilters(KeptDays):
    finding = forms.ChoiceField(label=_("Finding"), choices=[("", _("All")), *Finding.Kind.choices])
    lookups = {"finding": "kind"}


def _search_findings(findings: QuerySet[Finding], query: str) -> QuerySet[Finding]:
    for word in search_words(zawgyi.read(query).text):
        findings = findings.filter(
            Q(song__search_text__contains=word) | Q(entry__title__search_text__contains=word)
        )
    return findings


@about_a_report
def findings(request: HttpRequest, report: Report, days: DaysForm) -> HttpResponseBase:
    empty = Empty(
        _("No log covers these days"),
        _("Upload the playout log, and each entry is checked against the air."),
        _("Upload a log"),
        report.url("logs"),
    )
    is_simulcast = len(report.scope.channels) > 1
    # With joins, PostgreSQL would fetch every finding's details before it picks the page's.
    rows = report.log.findings.select_related(None).prefetch_related(*DETAILS)
    return Listing(
        request,
        "compliance",
        rows,
        COLUMNS if is_simulcast else [replace(COLUMNS[0], on_page=False), *COLUMNS[1:]],
        empty,
        sort="-start",
        search=_search_findings,
        filters=FindingFilters(request.GET),
    ).respond("reports/compliance/findings.html", _context(report, days, "findings"))


@about_a_report
def breaches(request: HttpRequest, report: Report, days: DaysForm) -> HttpResponseBase:
    columns = [
        Column("start", _("On air"), "local_start", sort="start"),
        Column("title", _("Title"), "song", sort="song__key", template=f"{CELLS}/play.html"),
        Column("artist", _("Artist"), "song.artist_name", wide_only=True),
        Column("channel", _("Channel"), "channel.name", wide_only=True),
        Column("seconds", _("Duration"), format=formats.duration, numeric=True, wide_only=True),
        Column("fault", _("Fault"), report.leave.fault_of),
    ]
    empty = Empty(_("No breaches"), _("No play was outside a licence or of a blocked song."))
    return Listing(
        request,
        "breaches",
        report.leave.breaches(),
        columns,
        empty,
        sort="-start",
        search=lambda rows, query: search(rows, query, "song__search_text"),
        filters=KeptDays(request.GET),
    ).respond("reports/compliance/breaches.html", _context(report, days, "breaches"))
