"""The figures and chart points of a selection of plays."""

from collections import Counter
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Count, F, Window
from django.urls import reverse
from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from catalog.models import Song
from monitoring.models import Station
from monitoring.models.plays import PlayQuerySet
from portal.ui.charts import Point
from reports.airplay.comparison import Change, change_in_airtime, change_in_plays
from reports.airplay.counting.days import Ranking, rank_all_songs
from reports.airplay.counting.recounting import recount, recount_briefly
from reports.airplay.selection import Selection
from reports.airplay.sums import Sums, sums_by, sums_until

TOP = 8
# Up to so many days: the chart's title, the first day of a day's column, and its label.
SCALES: list[tuple[int, Promise, Callable[[date], date], str]] = [
    (62, _("Plays by day"), lambda day: day, "j M"),
    (366, _("Plays by week"), lambda day: day - timedelta(days=day.weekday()), "j M"),
    (1830, _("Plays by month"), lambda day: day.replace(day=1), "M y"),
    (10**6, _("Plays by year"), lambda day: day.replace(month=1, day=1), "Y"),
]


class Hour(NamedTuple):
    day: date
    hour: int
    plays: int
    duration_ms: int
    samples: int


class Summary:
    """Each figure is queried when it is first used."""

    def __init__(
        self,
        selection: Selection,
        parameters: dict[str, str] | None = None,
        brief: bool = False,
    ) -> None:
        """`parameters` are the airplay page's filters, which the rankings' links keep.

        A `brief` summary waits only a moment for changed plays to be counted.
        """
        self.selection = selection
        self.parameters = parameters or {
            "first_day": selection.first_day.isoformat(),
            "last_day": selection.last_day.isoformat(),
        }
        self._scale = next(scale for scale in SCALES if selection.days <= scale[0])
        if not brief:
            recount(selection.first_day, selection.last_day)
        self.is_behind = brief and not recount_briefly()

    @cached_property
    def plays(self) -> PlayQuerySet:
        return self._plays_of_any_status.filter(counted__isnull=False)

    @cached_property
    def totals(self) -> dict[str, Any]:
        return {
            "plays": sum(hour.plays for hour in self._hours),
            "seconds": Decimal(sum(hour.duration_ms for hour in self._hours)) / 1000,
            "songs": self._songs.songs,
            "stations": len(self._by_station),
        }

    @property
    def samples(self) -> int:
        """How many of the plays are sample data."""
        return sum(hour.samples for hour in self._hours)

    @cached_property
    def days(self) -> dict[date, Sums]:
        """Only those with a play."""
        days: dict[date, Sums] = {}
        for hour in self._hours:
            plays, duration_ms = days.get(hour.day, Sums())
            days[hour.day] = Sums(plays + hour.plays, duration_ms + hour.duration_ms)
        return days

    @cached_property
    def before(self) -> dict[str, Any]:
        """Days that are not over are compared with days that are cut at the same hour."""
        cut = timezone.now() - timedelta(days=self.selection.days)
        sums = sums_until(self.selection.before(), cut)
        return {"plays": sums.plays, "seconds": Decimal(sums.duration_ms) / 1000}

    @property
    def plays_change(self) -> Change:
        if not self.before["plays"]:
            return Change()
        return change_in_plays(self.totals["plays"], self.before["plays"], self.selection.days)

    @property
    def airtime_change(self) -> Change:
        if not self.before["plays"]:
            return Change()
        seconds = self.totals["seconds"], self.before["seconds"]
        return change_in_airtime(*seconds, self.selection.days)

    @cached_property
    def in_review(self) -> int:
        return self._plays_of_any_status.in_review().count()

    @property
    def timeline_title(self) -> Promise:
        return self._scale[1]

    @cached_property
    def timeline(self) -> list[Point]:
        column_of, label_format = self._scale[2:]
        first_day = self.selection.first_day
        days = (first_day + timedelta(days=offset) for offset in range(self.selection.days))
        columns = dict.fromkeys(map(column_of, days), 0)
        for hour in self._hours:
            columns[column_of(hour.day)] += hour.plays
        return [
            Point(format_date(max(day, first_day), label_format), plays)
            for day, plays in columns.items()
        ]

    @cached_property
    def hours(self) -> list[Point]:
        by_hour: Counter[int] = Counter()
        for each in self._hours:
            by_hour[each.hour] += each.plays
        return [Point(f"{hour:02}:00", by_hour[hour]) for hour in range(24)]

    @cached_property
    def top_songs(self) -> list[Point]:
        top = self._songs.top
        songs = Song.objects.in_bulk([pk for pk, plays in top])
        return [
            Point(str(songs[pk]), plays, "", self.url(song=pk), songs[pk].artist_name)
            for pk, plays in top
        ]

    @cached_property
    def top_stations(self) -> list[Point]:
        top = self._by_station[:TOP]
        stations = Station.objects.in_bulk([pk for pk, plays in top])
        return [Point(stations[pk].name, plays, url=self.url(station=pk)) for pk, plays in top]

    @cached_property
    def top_artists(self) -> list[Point]:
        user, counts = self.selection.user, self._count_by("song__artist_name")
        if not (user.is_operator or user.is_artist or user.is_station):
            counts = counts.filter(song__label=F("label"))  # spares reading other labels' songs
        rows = counts[:TOP]
        return [Point(name or str(_("No artist")), plays) for name, plays in rows]

    def url(self, **narrower: int) -> str:
        return reverse("reports:airplay", query={**self.parameters, **narrower})

    @cached_property
    def _hours(self) -> list[Hour]:
        return list(map(Hour._make, sums_by(self.selection, "day", "hour", samples=True)))

    @cached_property
    def _songs(self) -> Ranking:
        if self.selection.is_everything:
            return rank_all_songs(self.selection.first_day, self.selection.last_day, TOP)
        rows = list(self._count_by("song_id").annotate(songs=Window(Count("*")))[:TOP])
        return Ranking([row[:2] for row in rows], rows[0][2] if rows else 0)

    @cached_property
    def _plays_of_any_status(self) -> PlayQuerySet:
        return self.selection.plays()

    @cached_property
    def _by_station(self) -> list[tuple[int, int]]:
        stations = sums_by(self.selection, "station_id").order_by("-count", "station_id")
        return [(pk, plays) for pk, plays, ms in stations]

    def _count_by(self, field: str) -> Any:
        counts = self.selection.as_last_counted().values_list(field).annotate(plays=Count("*"))
        return counts.order_by("-plays", field)
