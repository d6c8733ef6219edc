"""Spots booked against spots aired."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from django.db.models import Q, TextChoices
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from monitoring.models import AirSpan, Play
from monitoring.models.plays import PlayQuerySet
from monitoring.times import from_unix, midnight
from reports.airplay.airings import is_copy
from reports.compliance.hours import DAY
from reports.compliance.models import Booking
from reports.compliance.stretches import Stretches
from reports.compliance.unix_time import UnixSeconds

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

    def note(self, play_id: int, start_s: int, seconds: float) -> None:
        if start_s not in self.hours:
            self.spots[play_id] = Spot.OUT_OF_HOURS
        elif seconds < WHOLE_SPOT * (self.booking.song.duration_s or 0):
            self.spots[play_id] = Spot.CUT_SHORT
        else:
            self.spots[play_id] = Spot.AIRED


def plays_of(deliveries: Sequence[Delivery]) -> PlayQuerySet:
    """The adverts' plays on the booked stations from the first booking to the last, each once."""
    if not deliveries:
        return Play.objects.none()
    start_s, end_s = _extent_s(deliveries)
    return Play.objects.accepted().filter(
        Q(~is_copy()),
        song__in={each.booking.song_id for each in deliveries},
        channel__station__in={each.booking.station_id for each in deliveries},
        start__gte=from_unix(start_s),
        start__lt=from_unix(end_s),
    )


def measure_deliveries(bookings: Sequence[Booking]) -> list[Delivery]:
    """Two queries. The bookings should come with their song and station."""
    deliveries = [Delivery(booking) for booking in bookings]
    if not deliveries:
        return []
    plays = defaultdict(list)
    columns = ("channel__station", "song", "pk", UnixSeconds("start"), "seconds")
    for station_id, song_id, *play in plays_of(deliveries).values_list(*columns):
        plays[station_id, song_id].append(play)

    start_s, end_s = _extent_s(deliveries)
    spans = defaultdict(list)
    for station_id, first_s, last_s in AirSpan.objects.filter(
        channel__station__in={booking.station_id for booking in bookings},
        end_s__gt=start_s,
        start_s__lt=end_s,
    ).values_list("channel__station", "start_s", "end_s"):
        spans[station_id].append((first_s, last_s))
    monitored = defaultdict(Stretches, {pk: Stretches(each) for pk, each in spans.items()})

    so_far = Stretches([(start_s, timezone.now().timestamp())])
    for delivery in deliveries:
        booking = delivery.booking
        for pk, play_start_s, seconds in plays[booking.station_id, booking.song_id]:
            if delivery.days_s[0] <= play_start_s < delivery.days_s[1]:
                delivery.note(pk, play_start_s, seconds)
        passed = delivery.hours & so_far
        heard_s = (monitored[booking.station_id] & passed).total_s
        delivery.monitored_share = heard_s / (passed.total_s or 1)
    return deliveries


def _extent_s(deliveries: Sequence[Delivery]) -> tuple[float, float]:
    return min(each.days_s[0] for each in deliveries), max(each.days_s[1] for each in deliveries)
