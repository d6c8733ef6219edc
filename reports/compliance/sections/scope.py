from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from django.utils import timezone

from monitoring.models import Channel, Play, Station
from monitoring.models.plays import PlayQuerySet
from monitoring.plays.update import LONGEST_PLAY
from monitoring.times import midnight
from reports.compliance.hours import DAY
from reports.compliance.sections.aired import MUSIC, Aired, read_aired, without_copies
from reports.compliance.stretches import Stretches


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

    def music_outside(self, air: Stretches) -> list[Aired]:
        """Each airing once. Copies are sought only among the plays that are outside, or nearly."""
        reach_s = LONGEST_PLAY.total_seconds()
        well_inside = Stretches((start_s + reach_s, end_s - reach_s) for start_s, end_s in air)
        near = [play for play in self.aired if play.start_s not in well_inside]
        return [p for p in without_copies(near) if p.kind == MUSIC and p.start_s not in air]
