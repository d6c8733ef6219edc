"""Spots booked against spots aired."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from django.db.models import TextChoices
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from monitoring.air.coverage import air_of_stations
from monitoring.air.stretches import Stretches
from monitoring.models import Channel, Play
from monitoring.times import from_unix, midnight
from reports.compliance.hours import DAY
from reports.compliance.models import Booking
from reports.compliance.sections.aired import Aired, read_aired

# Of the advert's length. The edges of a play are seldom found to the second.
WHOLE_SPOT = 0.8
FULLY_MONITORED = 0.99


class Spot(TextChoices):
    AIRED = "aired", _("Aired")
    CUT_SHORT = "cut_short", _("Cut short")
    OUT_OF_HOURS = "out_of_hours", _("Outside the hours")


class State(TextChoices):
    UPCOMING = "upcoming", _("Not begun")
    RUNNING = "running", _("Running")
    DELIVERED = "delivered", _("Delivered")
    SHORT = "short", _("Short")
    UNPROVEN = "unproven", _("Not proven")  # short, but the rest may lie in unmonitored air


@dataclass
class Delivery:
    """Over the whole of a booking, whichever days a report is about."""

    booking: Booking
    spots: dict[int, Spot] = field(default_factory=dict)  # by play
    monitored_share: float = 0.0

    @cached_property
    def hours(self) -> Stretches:
        booking = self.booking
        return booking.hours.on_days(booking.first_day, booking.last_day, booking.station.zone)

    @cached_property
    def days_s(self) -> tuple[float, float]:
        """Its whole days, and any of its hours that run past the last midnight."""
        booking, zone = self.booking, self.booking.station.zone
        end_s = max(midnight(booking.last_day + DAY, zone).timestamp(), self.hours.end_s)
        return midnight(booking.first_day, zone).timestamp(), end_s

    @cached_property
    def counts(self) -> dict[str, int]:
        outcomes = list(self.spots.values())
        return {spot.value: outcomes.count(spot) for spot in Spot}

    @property
    def aired(self) -> int:
        return self.counts[Spot.AIRED]

    @property
    def state(self) -> State:
        now_s = timezone.now().timestamp()
        if self.aired >= self.booking.spots:
            return State.DELIVERED
        if now_s < self.hours.end_s:
            return State.UPCOMING if now_s < self.days_s[0] else State.RUNNING
        return State.SHORT if self.monitored_share >= FULLY_MONITORED else State.UNPROVEN

    def note(self, play: Aired) -> None:
        if not self.days_s[0] <= play.start_s < self.days_s[1]:
            return
        if play.start_s not in self.hours:
            self.spots[play.id] = Spot.OUT_OF_HOURS
        elif play.end_s - play.start_s < WHOLE_SPOT * (self.booking.song.duration_s or 0):
            self.spots[play.id] = Spot.CUT_SHORT
        else:
            self.spots[play.id] = Spot.AIRED


def measure_deliveries(bookings: Sequence[Booking]) -> list[Delivery]:
    """Five queries. The bookings should come with their song and station."""
    deliveries = [Delivery(booking) for booking in bookings]
    if not deliveries:
        return []
    start_s = min(each.days_s[0] for each in deliveries)
    end_s = max(each.days_s[1] for each in deliveries)
    channels = Channel.objects.filter(station__in={booking.station_id for booking in bookings})
    stations = dict(channels.values_list("pk", "station"))
    candidates = Play.objects.airings().filter(
        song__in={booking.song_id for booking in bookings},
        channel__in=stations,
        start__range=(from_unix(start_s), from_unix(end_s)),
    )
    plays = defaultdict(list)
    for play in read_aired(candidates):
        plays[stations[play.channel_id], play.song_id].append(play)

    air = air_of_stations((booking.station_id for booking in bookings), int(start_s), int(end_s))
    so_far = Stretches([(start_s, timezone.now().timestamp())])
    for delivery in deliveries:
        booking = delivery.booking
        for play in plays[booking.station_id, booking.song_id]:
            delivery.note(play)
        passed = delivery.hours & so_far
        heard_s = air[booking.station_id].monitored.seconds_shared(passed)
        delivery.monitored_share = heard_s / (passed.total_s or 1)
    return deliveries
