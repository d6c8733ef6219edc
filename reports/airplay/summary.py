"""The figures and chart points of a selection of plays."""

from collections import Counter
from collections.abc import Callable
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from django.db.models import Count, Sum
from django.db.models.functions import ExtractHour, TruncDate
from django.urls import reverse
from django.utils.dateformat import format as format_date
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from monitoring.models import Play
from portal.ui.charts import Point
from reports.airplay.selection import Selection, channels_by_zone

TOP = 8
# Up to so many days: the chart's title, the first day of a day's column, and its label.
SCALES: list[tuple[int, Promise, Callable[[date], date], str]] = [
    (62, _("Plays by day"), lambda day: day, "j M"),
    (366, _("Plays by week"), lambda day: day - timedelta(days=day.weekday()), "j M"),
    (1830, _("Plays by month"), lambda day: day.replace(day=1), "M y"),
    (10**6, _("Plays by year"), lambda day: day.replace(month=1, day=1), "Y"),
]


class Summary:
    """Each figure is queried when it is first used."""

    def __init__(self, selection: Selection, parameters: dict[str, str] | None = None) -> None:
        """`parameters` are the airplay page's filters, which the rankings' links keep."""
        self.selection = selection
        self.plays = selection.counted()
        self.parameters = parameters or {
            "first_day": selection.first_day.isoformat(),
            "last_day": selection.last_day.isoformat(),
        }
        self._scale = next(scale for scale in SCALES if selection.days <= scale[0])

    @cached_property
    def totals(self) -> dict[str, Any]:
        return self.plays.aggregate(
            plays=Count("pk"),
            seconds=Sum("seconds"),
            songs=Count("song", distinct=True),
            stations=Count("channel__station", distinct=True),
        )

    @cached_property
    def in_review(self) -> int:
        return self.selection.plays().filter(status=Play.Status.REVIEW).count()

    @property
    def timeline_title(self) -> Promise:
        return self._scale[1]

    @cached_property
    def timeline(self) -> list[Point]:
        by_day = self._count_by_local(TruncDate)
        column_of, label_format = self._scale[2:]
        columns: Counter[date] = Counter()
        for offset in range(self.selection.days):
            day = self.selection.first_day + timedelta(days=offset)
            columns[column_of(day)] += by_day[day]
        return [
            Point(format_date(max(day, self.selection.first_day), label_format), plays)
            for day, plays in columns.items()
        ]

    @cached_property
    def hours(self) -> list[Point]:
        by_hour = self._count_by_local(ExtractHour)
        return [Point(f"{hour:02}:00", by_hour[hour]) for hour in range(24)]

    @cached_property
    def top_songs(self) -> list[Point]:
        rows = self._top("song", "song__title", "song__version", "song__artist_name")
        return [
            Point(
                f"{title} ({version})" if version else title, plays, "", self.url(song=pk), artist
            )
            for pk, title, version, artist, plays in rows
        ]

    @cached_property
    def top_stations(self) -> list[Point]:
        rows = self._top("channel__station", "channel__station__name")
        return [Point(name, plays, url=self.url(station=pk)) for pk, name, plays in rows]

    @cached_property
    def top_artists(self) -> list[Point]:
        rows = self._top("song__artist_name")
        return [Point(name or str(_("No artist")), plays) for name, plays in rows]

    def url(self, **narrower: int) -> str:
        return reverse("reports:airplay", query={**self.parameters, **narrower})

    def _top(self, *fields: str) -> list[tuple[Any, ...]]:
        counted = self.plays.values_list(*fields).annotate(plays=Count("pk"))
        return list(counted.order_by("-plays", *fields[1:], fields[0])[:TOP])

    def _count_by_local(self, part: type[TruncDate | ExtractHour]) -> Counter[Any]:
        counts: Counter[Any] = Counter()
        for zone, channels in channels_by_zone().items():
            plays = self.plays.filter(channel__in=channels).annotate(at=part("start", tzinfo=zone))
            counts.update(dict(plays.values_list("at").annotate(Count("pk")).order_by()))
        return counts
