"""The terms on which a holder is paid, and the payments made."""

from django.db import models
from django.db.models import Q

from reports.royalties.models.access import HolderMoneyQuerySet
from reports.royalties.models.amounts import Amount


class Withholding(models.Model):
    """Tax kept back from a holder's earnings. A holder without a row has none."""

    holder = models.OneToOneField("catalog.Holder", models.CASCADE, related_name="withholding")
    percent = models.DecimalField(max_digits=7, decimal_places=4)

    class Meta:
        constraints = (
            models.CheckConstraint(
                condition=Q(percent__range=(0, 100)), name="withholding_is_a_percentage"
            ),
        )

    def __str__(self) -> str:
        return f"{self.holder}: {self.percent.normalize():f}%"


class Threshold(models.Model):
    """The smallest balance that is paid out to a holder."""

    holder = models.ForeignKey("catalog.Holder", models.CASCADE, related_name="thresholds")
    currency = models.CharField(max_length=3)
    amount_minor = models.PositiveBigIntegerField()

    amount = Amount()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["holder", "currency"], name="one_threshold_a_currency"),
        )

    def __str__(self) -> str:
        return f"{self.holder}: {self.amount} {self.currency}"


class PaymentQuerySet(HolderMoneyQuerySet["Payment"]):
    pass


class Payment(models.Model):
    """Money sent to a holder. It never changes: a mistake is undone by a reversal."""

    holder = models.ForeignKey("catalog.Holder", models.PROTECT, related_name="payments")
    currency = models.CharField(max_length=3)
    amount_minor = models.BigIntegerField()
    paid_on = models.DateField()
    reference = models.CharField(max_length=200, blank=True)
    reverses = models.OneToOneField("self", models.PROTECT, related_name="reversal", null=True)
    recorded_at = models.DateTimeField(auto_now_add=True)

    amount = Amount()

    objects = PaymentQuerySet.as_manager()

    class Meta:
        indexes = (
            models.Index(fields=["holder", "currency", "amount_minor"], name="paid_to_account"),
        )
        constraints = (
            models.CheckConstraint(
                condition=Q(amount_minor__gt=0, reverses__isnull=True)
                | Q(amount_minor__lt=0, reverses__isnull=False),
                name="only_a_reversal_is_negative",
            ),
        )

    def __str__(self) -> str:
        return f"{self.amount} {self.currency} to {self.holder}"
