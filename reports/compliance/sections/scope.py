from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from django.db.models import Q
from django.utils import timezone

from monitoring.models import Channel, Play, Station
from monitoring.models.plays import PlayQuerySet
from monitoring.times import midnight
from reports.airplay.airings import is_copy
from reports.compliance.hours import DAY


def today_at(station: Station) -> date:
    return timezone.now().astimezone(station.zone).date()


@dataclass(frozen=True)
class Scope:
    """A station over some days of its own clock. Both end days count."""

    station: Station
    first_day: date
    last_day: date

    @property
    def start(self) -> datetime:
        return midnight(self.first_day, self.station.zone)

    @property
    def end(self) -> datetime:
        return midnight(self.last_day + DAY, self.station.zone)

    @cached_property
    def channels(self) -> list[Channel]:
        return list(self.station.channels.all())

    @property
    def channel_ids(self) -> list[int]:
        return [channel.pk for channel in self.channels]

    def plays(self) -> PlayQuerySet:
        return Play.objects.accepted().filter(
            channel__in=self.channel_ids, start__gte=self.start, start__lt=self.end
        )

    def counted(self, condition: Q) -> PlayQuerySet:
        """Those plays that meet the condition, each airing once."""
        plays = self.plays().filter(condition)
        return plays.filter(~is_copy()) if self._may_hold_copies else plays

    @cached_property
    def _may_hold_copies(self) -> bool:
        """Looking for copies is slow, and only a second source can make them."""
        return len(self.plays().values_list("channel", "origin").distinct()[:2]) > 1
