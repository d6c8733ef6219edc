from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from django.utils import timezone

from monitoring.models import Channel, Play, Station
from monitoring.models.plays import PlayQuerySet
from monitoring.times import midnight
from reports.compliance.hours import DAY
from reports.compliance.sections.aired import Aired, read_aired, without_copies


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

    @cached_property
    def aired(self) -> list[Aired]:
        return read_aired(self.plays())

    @cached_property
    def counted(self) -> Sequence[Aired]:
        return without_copies(self.aired)
