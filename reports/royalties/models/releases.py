from django.db import models

from catalog.models import Right
from reports.royalties.models.access import OperatorQuerySet
from reports.royalties.models.amounts import Amount


class PoolReleaseQuerySet(OperatorQuerySet["PoolRelease"]):
    pass


class PoolRelease(models.Model):
    """The operator's decision on what a closed month's pool held back, or had no plays for.

    Like a tariff it is an input of pricing: a close books it, or takes it back once it is deleted.
    """

    station = models.ForeignKey("monitoring.Station", models.PROTECT, related_name="+")
    month = models.DateField()
    right = models.CharField(max_length=11, choices=Right)
    currency = models.CharField(max_length=3)
    # What the operator agreed to. If a correction makes the pool hold more, the rest stays held.
    amount_minor = models.PositiveBigIntegerField()
    # The month whose plays share the money. Without one, it goes back to the station.
    plays_of = models.DateField(null=True)

    amount = Amount()

    objects = PoolReleaseQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["month", "station", "right", "currency"], name="one_release_a_pool"
            ),
        )

    def __str__(self) -> str:
        return f"{self.station}, {self.right}, {self.month:%Y-%m}"
