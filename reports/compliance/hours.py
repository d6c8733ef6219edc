"""The same hours of each day, on a station's clock."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

from django.utils.translation import gettext as _

from monitoring.air.stretches import Stretches

DAY = timedelta(days=1)


class Hours(NamedTuple):
    """They run past midnight if `until` is not after `since`."""

    since: time
    until: time

    @classmethod
    def between(cls, since: time | None, until: time | None) -> Self:
        since, until = since or time(), until or time()
        return cls(time(), time()) if since == until else cls(since, until)

    def __str__(self) -> str:
        return (
            _("all day") if self.since == self.until else f"{self.since:%H:%M}–{self.until:%H:%M}"
        )

    def on_days(self, first_day: date, last_day: date, zone: ZoneInfo) -> Stretches:
        """The hours that begin on each of these days."""
        overnight = DAY if self.until <= self.since else timedelta()
        days = (first_day + DAY * count for count in range((last_day - first_day).days + 1))
        return Stretches(
            (
                datetime.combine(day, self.since, zone).timestamp(),
                datetime.combine(day + overnight, self.until, zone).timestamp(),
            )
            for day in days
        )
