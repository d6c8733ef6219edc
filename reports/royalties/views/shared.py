"""The columns and filters that the royalty pages have in common."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from catalog.models import Right
from catalog.search import search
from portal.ui import formats
from portal.ui.forms import FilterForm
from portal.ui.listing import Column, Search, Text
from reports.royalties.models import Period


class PeriodFilter(FilterForm):
    period = forms.ModelChoiceField(Period.objects.all(), label=_("Period"), empty_label=_("All"))

    lookups = {"period": "period"}


def money_column(name: str, label: Text, sort: str = "", **options: Any) -> Column:
    """Shown in the row's currency; exported as a plain number."""
    template = "reports/royalties/_money.html"
    return Column(
        name, label, sort=sort or f"{name}_minor", template=template, numeric=True, **options
    )


CURRENCY_COLUMN = Column("currency", _("Currency"), on_page=False)
PERIOD_COLUMN = Column("period", _("Period"), sort="period__month", link=True)


def charge_columns(path: str = "") -> list[Column]:
    """`path` leads from a row to its charge: "charge." or nothing."""
    field = path.replace(".", "__")
    song_template = "reports/royalties/_charge_song.html"
    return [
        Column(
            "song",
            _("Song"),
            f"{path}stated_song",
            f"{field}stated_song__key",
            template=song_template,
        ),
        Column("isrc", "ISRC", f"{path}stated_song.isrc", on_page=False),
        Column("month", _("Month"), f"{path}month", on_page=False),
        Column("adjustment", _("Adjustment"), f"{path}reason", on_page=False),
        Column("right", _("Right"), f"{path}get_right_display", f"{field}right", wide_only=True),
        Column("plays", _("Plays"), f"{path}plays", f"{field}plays", numeric=True),
        Column("background_plays", _("Background"), f"{path}background_plays", on_page=False),
        Column(
            "seconds",
            _("Airtime"),
            f"{path}seconds",
            f"{field}duration_ms",
            format=formats.duration,
            numeric=True,
            wide_only=True,
        ),
    ]


def search_songs(path: str) -> Search:
    def find(rows: QuerySet[Any], query: str) -> QuerySet[Any]:
        return search(rows, query, field=f"{path}__search_text")

    return find


def search_stated_songs(period: Period, path: str) -> Search:
    """By the names that the period's statements give them."""

    def find(rows: QuerySet[Any], query: str) -> QuerySet[Any]:
        songs = search(period.songs.filter(song__in=rows.values(path)), query)
        return rows.filter(**{f"{path}__in": songs.values("song")})

    return find


def month_name(month: date) -> str:
    return date_format(month, "F Y")


def right_or_404(name: str) -> Right:
    if name not in Right.values:
        raise Http404
    return Right(name)
