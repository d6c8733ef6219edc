"""A closed period's totals for each holder and station. Frozen like the rest of the ledger."""

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from reports.royalties.models.access import HolderMoneyQuerySet, StationMoneyQuerySet
from reports.royalties.models.amounts import Amount
from reports.royalties.models.ledger import Charge, ChargeQuerySet, Line, LineQuerySet, Period


class StatementQuerySet(HolderMoneyQuerySet["Statement"]):
    pass


class Statement(models.Model):
    """One holder's account in one currency, from the previous close to this one."""

    period = models.ForeignKey(Period, models.PROTECT, related_name="statements")
    holder = models.ForeignKey("catalog.Holder", models.PROTECT, related_name="statements")
    holder_name = models.CharField(max_length=200)
    number = models.CharField(max_length=20, unique=True)
    currency = models.CharField(max_length=3)
    line_count = models.PositiveIntegerField()

    opening_minor = models.BigIntegerField()  # the previous statement's balance
    paid_minor = models.BigIntegerField()  # payments recorded since then
    earnings_minor = models.BigIntegerField()  # net of the administration fee
    adjustments_minor = models.BigIntegerField()
    withholding_percent = models.DecimalField(max_digits=7, decimal_places=4)
    withholding_minor = models.BigIntegerField()
    threshold_minor = models.BigIntegerField()
    payable_minor = models.BigIntegerField()
    carried_forward_minor = models.BigIntegerField()

    opening = Amount()
    paid = Amount()
    earnings = Amount()
    adjustments = Amount()
    withholding = Amount()
    balance = Amount()
    threshold = Amount()
    payable = Amount()
    carried_forward = Amount()

    objects = StatementQuerySet.as_manager()

    class Meta:
        # With the amount, so that what an account has been paid is summed from the index alone.
        indexes = (
            models.Index(fields=["holder", "currency", "paid_minor"], name="stated_as_paid"),
        )
        constraints = (
            models.UniqueConstraint(
                fields=["period", "holder", "currency"], name="one_statement_a_currency"
            ),
            models.CheckConstraint(
                condition=Q(
                    payable_minor=F("opening_minor")
                    - F("paid_minor")
                    + F("earnings_minor")
                    + F("adjustments_minor")
                    - F("withholding_minor")
                    - F("carried_forward_minor"),
                    payable_minor__gte=0,
                ),
                name="statement_adds_up",
            ),
        )

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("reports:statement", args=[self.pk])

    @property
    def balance_minor(self) -> int:
        return self.payable_minor + self.carried_forward_minor

    @property
    def lines(self) -> LineQuerySet:
        return Line.objects.filter(
            period=self.period_id, holder=self.holder_id, currency=self.currency
        )


class FeeStatementQuerySet(StationMoneyQuerySet["FeeStatement"]):
    pass


class FeeStatement(models.Model):
    """What one station owes for a period, in one currency."""

    period = models.ForeignKey(Period, models.PROTECT, related_name="fee_statements")
    station = models.ForeignKey("monitoring.Station", models.PROTECT, related_name="fee_statements")
    station_name = models.CharField(max_length=200)
    number = models.CharField(max_length=20, unique=True)
    currency = models.CharField(max_length=3)

    charged_minor = models.BigIntegerField()  # for the period's own month
    adjustments_minor = models.BigIntegerField()
    # Where the total went. For the operator only: these would tell a station about shares.
    fee_minor = models.BigIntegerField()
    holders_minor = models.BigIntegerField()
    suspense_minor = models.BigIntegerField()

    charged = Amount()
    adjustments = Amount()
    total = Amount()
    fee = Amount()
    holders = Amount()
    suspense = Amount()

    objects = FeeStatementQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["period", "station", "currency"], name="one_fee_statement_a_currency"
            ),
            models.CheckConstraint(
                condition=Q(
                    charged_minor=F("fee_minor")
                    + F("holders_minor")
                    + F("suspense_minor")
                    - F("adjustments_minor")
                ),
                name="fee_statement_adds_up",
            ),
        )

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("reports:fee_statement", args=[self.pk])

    @property
    def total_minor(self) -> int:
        return self.charged_minor + self.adjustments_minor

    @property
    def charges(self) -> ChargeQuerySet:
        """Without the adjustments that only moved money between holders."""
        return Charge.objects.filter(
            Q(reason="") | ~Q(amount_minor=0),
            period=self.period_id,
            station=self.station_id,
            currency=self.currency,
        )


class StationCoverage(models.Model):
    """How much of a station's month had been monitored when it was closed."""

    period = models.ForeignKey(Period, models.PROTECT, related_name="coverage")
    station = models.ForeignKey("monitoring.Station", models.PROTECT, related_name="+")
    monitored_s = models.BigIntegerField()
    total_s = models.BigIntegerField()
    manual_plays = models.PositiveIntegerField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["period", "station"], name="coverage_once"),)

    def __str__(self) -> str:
        return f"{self.station} in {self.period}"

    @property
    def monitored_share(self) -> float:
        return self.monitored_s / self.total_s if self.total_s else 0.0
