"""Figures derived from plays, tariffs and shares. Deleting any of them only costs time."""

from django.db import models

from catalog.models import Right
from reports.royalties.models.access import HolderMoneyQuerySet, StationMoneyQuerySet
from reports.royalties.models.amounts import Amount
from reports.royalties.models.ledger import SuspenseCause


class SettledMonth(models.Model):
    """The inputs that a station's closed month agrees with. Until they change, it is skipped."""

    station = models.ForeignKey("monitoring.Station", models.CASCADE, related_name="+")
    month = models.DateField()
    digest = models.CharField(max_length=64)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["station", "month"], name="settled_once"),)

    def __str__(self) -> str:
        return f"{self.station} in {self.month:%Y-%m}"


class Estimate(models.Model):
    """What is not booked yet for a month: all of an open one, or a closed one's adjustments."""

    month = models.DateField(unique=True)
    computed_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"


class PricingFailure(models.Model):
    """Why a worker could not close or estimate a month, for the page that waits for it."""

    month = models.DateField(unique=True)
    cause = models.TextField()

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}: {self.cause}"


class EstimatedEarningQuerySet(HolderMoneyQuerySet["EstimatedEarning"]):
    pass


class EstimatedEarning(models.Model):
    estimate = models.ForeignKey(Estimate, models.CASCADE, related_name="earnings")
    holder = models.ForeignKey("catalog.Holder", models.CASCADE, related_name="+")
    currency = models.CharField(max_length=3)
    amount_minor = models.BigIntegerField()

    amount = Amount()

    objects = EstimatedEarningQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.holder} in {self.estimate}"


class EstimatedFeeQuerySet(StationMoneyQuerySet["EstimatedFee"]):
    pass


class EstimatedFee(models.Model):
    estimate = models.ForeignKey(Estimate, models.CASCADE, related_name="fees")
    station = models.ForeignKey("monitoring.Station", models.CASCADE, related_name="+")
    currency = models.CharField(max_length=3)
    amount_minor = models.BigIntegerField()
    fee_minor = models.BigIntegerField()
    holders_minor = models.BigIntegerField()
    suspense_minor = models.BigIntegerField()

    amount = Amount()

    objects = EstimatedFeeQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.station} in {self.estimate}"


class EstimatedSuspense(models.Model):
    """A song whose shares will not take all of its money."""

    estimate = models.ForeignKey(Estimate, models.CASCADE, related_name="suspense")
    song = models.ForeignKey("catalog.Song", models.CASCADE, related_name="+")
    right = models.CharField(max_length=11, choices=Right)
    cause = models.CharField(max_length=10, choices=SuspenseCause)
    currency = models.CharField(max_length=3)
    amount_minor = models.BigIntegerField()

    amount = Amount()

    def __str__(self) -> str:
        return f"{self.song} in {self.estimate}"
