from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from catalog.search import search
from portal.accounts.access import signed_in_user
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Empty
from reports.airplay.health.gaps import GAPS
from reports.airplay.health.stored import Health
from reports.airplay.pages.listing import CountedListing

COLUMNS = [
    Column("title", _("Title"), str, sort="key", link=True),
    Column("artist", _("Artist"), "artist_name", sort="artist_name"),
    Column("isrc", _("ISRC"), sort="isrc", wide_only=True),
]


class HealthFilters(FilterForm):
    gap = forms.ChoiceField(
        label=_("Gap"),
        choices=[(key, gap.name) for key, gap in GAPS.items()],
        widget=forms.HiddenInput,
    )


def catalogue_health(request: HttpRequest) -> HttpResponseBase:
    health, filters = _health(request), HealthFilters(request.GET)
    counts = health.counts
    asked = filters.cleaned_data["gap"] if filters.is_valid() else ""
    key = asked or next((key for key in GAPS if counts[key]), next(iter(GAPS)))
    listing = CountedListing(
        request,
        key,
        health.songs_with(key),
        COLUMNS,
        Empty(_("Nothing to mend"), _("No song in the catalogue has this gap.")),
        sort="title",
        search=search,
        filters=filters,
        count=counts[key],
    )
    context = {"tiles": _tiles(counts), "key": key, "gap": GAPS[key]}
    return listing.respond("reports/airplay/health.html", context)


def health_card(request: HttpRequest) -> HttpResponse:
    context = {"tiles": _tiles(_health(request).counts)}
    return render(request, "reports/airplay/_health.html", context)


def _health(request: HttpRequest) -> Health:
    user = signed_in_user(request)
    if not (user.is_label or user.is_operator):
        raise PermissionDenied
    return Health(user)


def _tiles(counts: dict[str, int]) -> list[tuple[str, object, int]]:
    return [(key, gap.name, counts[key]) for key, gap in GAPS.items()]
