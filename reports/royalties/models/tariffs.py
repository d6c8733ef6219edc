from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Right
from reports.royalties.models.access import StationMoneyQuerySet


class Basis(models.TextChoices):
    PLAY = "play", _("Per play")
    MINUTE = "minute", _("Per minute")
    POOL = "pool", _("Monthly pool")


class TariffQuerySet(StationMoneyQuerySet["Tariff"]):
    pass


class Tariff(models.Model):
    """What a station pays for a right, from a day until its next tariff for that right."""

    station = models.ForeignKey(
        "monitoring.Station", models.PROTECT, related_name="tariffs", verbose_name=_("station")
    )
    right = models.CharField(_("right"), max_length=11, choices=Right, default=Right.RECORDING)
    valid_from = models.DateField(_("from"))
    basis = models.CharField(_("basis"), max_length=6, choices=Basis, default=Basis.PLAY)
    amount = models.DecimalField(_("amount"), max_digits=18, decimal_places=6)
    currency = models.CharField(_("currency"), max_length=3)
    min_seconds = models.DecimalField(
        _("shortest paid play, in seconds"), max_digits=9, decimal_places=3, default=Decimal(0)
    )
    fee_percent = models.DecimalField(
        _("administration fee, in percent"), max_digits=7, decimal_places=4, default=Decimal(0)
    )
    holdback_percent = models.DecimalField(
        _("held back for unidentified music, in percent"),
        max_digits=7,
        decimal_places=4,
        default=Decimal(0),
    )
    background_percent = models.DecimalField(
        _("a background play counts for, in percent"),
        max_digits=7,
        decimal_places=4,
        default=Decimal(100),
        blank=True,
    )

    objects = TariffQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["station", "right", "valid_from"], name="one_tariff_from_a_day"
            ),
            models.CheckConstraint(
                condition=Q(amount__gte=0, min_seconds__gte=0), name="tariff_not_negative"
            ),
            models.CheckConstraint(
                condition=Q(fee_percent__range=(0, 100), holdback_percent__range=(0, 100)),
                name="tariff_percentages",
            ),
            models.CheckConstraint(
                condition=Q(background_percent__range=(0, 100)), name="tariff_background_percent"
            ),
            models.CheckConstraint(
                condition=Q(basis="pool") | Q(holdback_percent=0), name="only_a_pool_holds_back"
            ),
        )

    def __str__(self) -> str:
        return f"{self.station}, {self.right}, from {self.valid_from}"

    def get_absolute_url(self) -> str:
        return reverse("reports:tariff", args=[self.pk])
