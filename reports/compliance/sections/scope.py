from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from django.db.models import Q
from django.utils import timezone

from monitoring.air.stretches import Stretches
from monitoring.models import Channel, Play, Station
from monitoring.models.plays import PlayQuerySet
from monitoring.times import from_unix, midnight
from reports.compliance.hours import DAY
from reports.compliance.sections.aired import MUSIC, Aired, read_aired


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

    def music_outside(self, air: Stretches) -> list[Aired]:
        """The airings that start outside the air. Only the gaps are read."""
        edges_s = [self.start.timestamp(), *(edge_s for stretch in air for edge_s in stretch)]
        edges = [*map(from_unix, edges_s), self.end]
        gaps = (Q(start__gte=a, start__lt=b) for a, b in zip(edges[::2], edges[1::2], strict=True))
        outside = read_aired(self.plays().airings().filter(Q(*gaps, _connector=Q.OR)))
        return [airing for airing in outside if airing.kind == MUSIC]
