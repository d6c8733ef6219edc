"""What closing a month books. Database triggers keep these rows from ever changing."""

from decimal import Decimal
from typing import Any, Self, TypeVar

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Right
from reports.royalties.arithmetic.pricing import Terms
from reports.royalties.models.access import (
    HolderMoneyQuerySet,
    OperatorQuerySet,
    StationMoneyQuerySet,
)
from reports.royalties.models.amounts import Amount
from reports.royalties.models.tariffs import Basis

Rows = TypeVar("Rows", bound=models.QuerySet[Any])

TERMS_FIELDS = ("tariff_from", *Terms._fields[1:])


class Reason(models.TextChoices):
    PLAYS = "plays", _("Plays changed")
    TARIFF = "tariff", _("Tariff changed")
    POOL = "pool", _("Pool shared again")
    SHARES = "shares", _("Shares changed")
    RELEASE = "freed", _("Release of a pool")


class SuspenseCause(models.TextChoices):
    NO_SHARES = "no_shares", _("No shares registered")
    UNCLAIMED = "unclaimed", _("Shares short of 100%")
    DISPUTED = "disputed", _("Disputed share")
    EMPTY_POOL = "empty_pool", _("Pool without plays")
    HOLDBACK = "holdback", _("Held back for unidentified music")


class PeriodQuerySet(OperatorQuerySet["Period"]):
    pass


class Period(models.Model):
    """A closed month; an open one has no row. Written last, it seals the rows that point to it."""

    id = models.PositiveIntegerField(primary_key=True)  # counts up in the order of closing
    month = models.DateField(unique=True)  # its first day
    closed_at = models.DateTimeField()
    closed_by = models.CharField(max_length=254, blank=True)  # empty for the command line

    objects = PeriodQuerySet.as_manager()

    class Meta:
        ordering = ("-month",)

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"

    def get_absolute_url(self) -> str:
        return reverse("reports:period", args=[self.month])


class StatedSong(models.Model):
    """A song as a close named it. Statements keep these names, whatever is renamed later."""

    period = models.ForeignKey(Period, models.PROTECT, related_name="songs", db_index=False)
    song = models.ForeignKey("catalog.Song", models.PROTECT, related_name="+")
    title = models.TextField()
    version = models.TextField(blank=True)
    isrc = models.CharField(max_length=12, blank=True)
    artist_name = models.TextField(blank=True)
    key = models.TextField()
    search_text = models.TextField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["period", "song"], name="song_stated_once"),)

    def __str__(self) -> str:
        return f"{self.title} ({self.version})" if self.version else self.title


def _of_same_close(model: str, *fields: str) -> Any:
    """A relation with no column of its own, to the close's row that agrees in these fields."""
    key = ["period", *fields]
    return models.ForeignObject(model, models.DO_NOTHING, key, key, related_name="+", null=True)


def _as_stated(rows: Rows, path: str) -> Rows:
    """With what a statement says of the charge at `path`, and without its long list of airings."""
    related = [path + name for name in ("stated_song", "fee_statement", "corrects__period")]
    # Not `defer`, which would also leave out the relations that have no column.
    own = [field.name for field in rows.model._meta.concrete_fields] if path else []
    of_charge = [path + f.name for f in Charge._meta.concrete_fields if f.name != "airings"]
    return rows.select_related(*related).only(*own, *of_charge, *related)


class ChargeQuerySet(StationMoneyQuerySet["Charge"]):
    def as_stated(self) -> Self:
        return _as_stated(self, "")


class Charge(models.Model):
    """What a station owes for one song under one tariff and one set of shares.

    An adjustment has a `reason`. Its figures are differences, so any column may be summed, while
    its terms and `airings` are the corrected ones. Without a song, it is a pool's unshared part.
    The rows of a pool's release form a history of their own. They count no plays, and their
    `airings` are those by which the money was shared.
    """

    id = models.BigIntegerField(primary_key=True)
    period = models.ForeignKey(Period, models.PROTECT, related_name="charges", db_index=False)
    month = models.DateField()  # of the plays
    station = models.ForeignKey(
        "monitoring.Station", models.PROTECT, related_name="charges", db_index=False
    )
    right = models.CharField(max_length=11, choices=Right)
    song = models.ForeignKey("catalog.Song", models.PROTECT, related_name="charges", null=True)
    shares_from = models.DateField(null=True)

    # The tariff is copied, because it may be corrected or deleted later.
    tariff_from = models.DateField()
    currency = models.CharField(max_length=3)
    basis = models.CharField(max_length=6, choices=Basis)
    rate = models.DecimalField(max_digits=18, decimal_places=6)
    min_seconds = models.DecimalField(max_digits=9, decimal_places=3)
    fee_percent = models.DecimalField(max_digits=7, decimal_places=4)
    holdback_percent = models.DecimalField(max_digits=7, decimal_places=4)
    background_percent = models.DecimalField(max_digits=7, decimal_places=4, db_default=100)
    pool_minor = models.BigIntegerField()  # the part of a pool that was shared out
    pool_ms = models.BigIntegerField()  # and the airtime that shared it
    pool_background_ms = models.BigIntegerField(db_default=0)  # of that airtime

    plays = models.IntegerField()
    duration_ms = models.BigIntegerField()
    background_plays = models.IntegerField(db_default=0)  # of the plays
    background_ms = models.BigIntegerField(db_default=0)
    amount_minor = models.BigIntegerField()
    fee_minor = models.BigIntegerField()
    holders_minor = models.BigIntegerField()
    suspense_minor = models.BigIntegerField()
    suspense_cause = models.CharField(max_length=10, choices=SuspenseCause, blank=True)
    # [start in Unix ms, length in ms, play id, background as 1 or 0] of each play as counted.
    airings = models.JSONField()

    reason = models.CharField(max_length=6, choices=Reason, blank=True)
    corrects = models.ForeignKey(
        "self", models.PROTECT, related_name="corrections", null=True, db_index=False
    )

    stated_song = _of_same_close("StatedSong", "song")
    fee_statement = _of_same_close("FeeStatement", "station", "currency")

    amount = Amount()
    fee = Amount()
    holders = Amount()
    suspense = Amount()
    pool = Amount()

    objects = ChargeQuerySet.as_manager()

    class Meta:
        indexes = (
            models.Index(fields=["period", "station"]),
            models.Index(fields=["station", "month"]),
            # Without it, SQLite's foreign key check reads the whole table for each new charge.
            models.Index(
                fields=["corrects"], condition=Q(corrects__isnull=False), name="charge_corrects"
            ),
        )
        constraints = (
            models.CheckConstraint(
                condition=Q(amount_minor=F("fee_minor") + F("holders_minor") + F("suspense_minor")),
                name="charged_is_fee_and_holders_and_suspense",
            ),
        )

    def __str__(self) -> str:
        return f"{self.station}, {self.song or self.get_suspense_cause_display()}"

    def get_absolute_url(self) -> str:
        return reverse("reports:charge", args=[self.pk])

    @property
    def terms(self) -> Terms:
        return Terms._make(getattr(self, field) for field in TERMS_FIELDS)

    @property
    def is_release(self) -> bool:
        return self.reason == Reason.RELEASE

    @property
    def seconds(self) -> Decimal:
        return Decimal(self.duration_ms) / 1000

    @property
    def pool_seconds(self) -> Decimal:
        return Decimal(self.pool_ms) / 1000

    @property
    def background_seconds(self) -> Decimal:
        return Decimal(self.background_ms) / 1000

    @property
    def weighted_pool_seconds(self) -> Decimal:
        return self.weighted(self.pool_seconds, Decimal(self.pool_background_ms) / 1000)

    @property
    def discounts_background(self) -> bool:
        return self.background_percent != 100

    def weighted(self, total: Decimal | int, background: Decimal | int) -> Decimal:
        """Plays or seconds as the tariff counts them, when some of them were background."""
        return total - background * (100 - self.background_percent) / 100


class LineQuerySet(HolderMoneyQuerySet["Line"]):
    def as_stated(self) -> Self:
        return _as_stated(self, "charge__")


class Line(models.Model):
    """A holder's part of a charge. In an adjustment, `percent` is the corrected share."""

    period = models.ForeignKey(Period, models.PROTECT, related_name="lines", db_index=False)
    charge = models.ForeignKey(Charge, models.PROTECT, related_name="lines")
    holder = models.ForeignKey(
        "catalog.Holder", models.PROTECT, related_name="lines", db_index=False
    )
    percent = models.DecimalField(max_digits=9, decimal_places=6)
    currency = models.CharField(max_length=3)
    amount_minor = models.BigIntegerField()

    statement = _of_same_close("Statement", "holder", "currency")

    amount = Amount()

    objects = LineQuerySet.as_manager()

    class Meta:
        indexes = (models.Index(fields=["period", "holder"]),)

    def __str__(self) -> str:
        return f"{self.holder}: {self.amount} {self.currency}"

    def get_absolute_url(self) -> str:
        return reverse("reports:line", args=[self.pk])
