"""What a station is held to. Days and hours are on its own clock, and both end days count."""

from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Song
from catalog.models.access import GuardedQuerySet
from monitoring.models import Station
from reports.compliance.hours import Hours
from reports.compliance.models.access import ImposedQuerySet, OfStationQuerySet

if TYPE_CHECKING:
    from portal.models import User

DAY_LIMITS = (MinValueValidator(date(1900, 1, 1)), MaxValueValidator(date(2199, 12, 31)))


class Dated(models.Model):
    first_day = models.DateField(_("first day"), validators=DAY_LIMITS)
    last_day = models.DateField(
        _("last day"),
        null=True,
        blank=True,
        validators=DAY_LIMITS,
        help_text=_("Leave it empty if there is no end."),
    )

    class Meta:
        abstract = True
        ordering = ("first_day", "pk")
        constraints = (
            models.CheckConstraint(
                condition=Q(last_day=None) | Q(last_day__gte=F("first_day")),
                name="%(class)s_runs_forwards",
                violation_error_message=_("The last day is before the first."),
            ),
        )

    def holds_on(self, day: date) -> bool:
        return self.first_day <= day <= (self.last_day or day)


class WithinHours(models.Model):
    from_time = models.TimeField(_("from"), null=True, blank=True)
    to_time = models.TimeField(
        _("until"), null=True, blank=True, help_text=_("Leave both times empty for the whole day.")
    )

    class Meta:
        abstract = True

    @property
    def hours(self) -> Hours:
        return Hours.between(self.from_time, self.to_time)


class Licence(Dated):
    """Leave to broadcast the registered music. A renewal is a licence of its own."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="licences")
    reference = models.CharField(_("reference"), max_length=100)

    objects = ImposedQuerySet.as_manager()

    def __str__(self) -> str:
        return self.reference


class BlockedSongQuerySet(GuardedQuerySet["BlockedSong"]):
    def on_station(self, station: Station) -> Self:
        return self.filter(Q(station=station) | Q(station=None))

    def _seen_by(self, user: "User") -> Q:
        own_stations = user.stations.all()
        everywhere = Q(models.Exists(own_stations), station=None)
        return self._owned_by(user) | Q(station__in=own_stations) | everywhere

    def _owned_by(self, user: "User") -> Q:
        return Q(song__label__in=user.labels.all())


class BlockedSong(Dated):
    """A label's word that a song may not be aired, by one station or by any."""

    song = models.ForeignKey(Song, models.PROTECT, related_name="+", verbose_name=_("song"))
    station = models.ForeignKey(
        Station, models.CASCADE, related_name="+", null=True, blank=True, verbose_name=_("station")
    )
    reason = models.CharField(
        _("reason"), max_length=300, blank=True, help_text=_("Stations can read this.")
    )
    created_at = models.DateTimeField(auto_now_add=True)

    objects = BlockedSongQuerySet.as_manager()

    def __str__(self) -> str:
        return str(self.song)


class Quota(WithinHours):
    """A song is local if it is from one of the countries or in one of the languages."""

    class Basis(models.TextChoices):
        TIME = "time", _("Time on air")
        PLAYS = "plays", _("Number of plays")

    station = models.ForeignKey(Station, models.CASCADE, related_name="quotas")
    name = models.CharField(_("name"), max_length=100)
    countries = models.JSONField(default=list, blank=True)  # ISO 3166-1
    languages = models.JSONField(default=list, blank=True)  # ISO 639
    percent = models.DecimalField(
        _("least share, in percent"),
        max_digits=5,
        decimal_places=2,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
    )
    basis = models.CharField(_("measured by"), max_length=5, choices=Basis, default=Basis.TIME)

    objects = ImposedQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.CheckConstraint(
                condition=Q(percent__range=(0, 100)), name="quota_is_a_percentage"
            ),
        )

    def __str__(self) -> str:
        return self.name

    @property
    def least_share(self) -> Decimal:
        return self.percent / 100

    @property
    def origins(self) -> str:
        from catalog.text.places import country_names, language_names

        names = [country_names().get(code, code) for code in self.countries]
        return ", ".join(names + [language_names().get(code, code) for code in self.languages])


class BookingQuerySet(OfStationQuerySet):
    def _seen_by(self, user: "User") -> Q:
        """The advertiser, whose label holds the advert, sees it too."""
        return self._owned_by(user) | Q(song__label__in=user.labels.all())


class Booking(Dated, WithinHours):
    """So many spots of one advert, sold by a station."""

    station = models.ForeignKey(
        Station, models.CASCADE, related_name="bookings", verbose_name=_("station")
    )
    song = models.ForeignKey(Song, models.PROTECT, related_name="+", verbose_name=_("advert"))
    reference = models.CharField(_("order number"), max_length=100, blank=True)
    last_day = models.DateField(_("last day"), validators=DAY_LIMITS)
    spots = models.PositiveIntegerField(_("spots booked"), validators=[MinValueValidator(1)])

    objects = BookingQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.song} ({self.reference})" if self.reference else str(self.song)

    def get_absolute_url(self) -> str:
        return reverse("reports:booking", args=[self.pk])
