from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet
from portal.models import User
from portal.storage.stored_files import is_intact
from reports.royalties.models import FeeStatement, Period, Statement


class DocumentQuerySet(GuardedQuerySet["Document"]):
    def _seen_by(self, user: User) -> Q:
        return (
            Q(ordered_by=user)
            | Q(statement__in=Statement.objects.visible_to(user))
            | Q(fee_statement__in=FeeStatement.objects.visible_to(user))
        )


class Document(models.Model):
    """Made once by a worker, and never changed afterwards."""

    class Kind(models.TextChoices):
        AIRPLAY = "airplay", _("Airplay report")
        COMPLIANCE = "compliance", _("Compliance report")
        STATEMENT = "statement", _("Royalty statement")
        FEES = "fees", _("Fee statement")
        RECONCILIATION = "reconciliation", _("Reconciliation")
        PAYOUTS = "payouts", _("Payout list")

    class State(models.TextChoices):
        WAITING = "waiting", _("Being made")
        READY = "ready", _("Ready")
        FAILED = "failed", _("Failed")

    kind = models.CharField(max_length=20, choices=Kind)
    subject = models.TextField()
    file_stem = models.CharField(max_length=120)

    # A document is either ordered by a user, or issued when a period closes.
    ordered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", null=True, blank=True
    )
    parameters = models.JSONField(default=dict, blank=True)  # the filters it was ordered with
    period = models.ForeignKey(Period, models.PROTECT, related_name="documents", null=True)
    statement = models.OneToOneField(Statement, models.PROTECT, related_name="document", null=True)
    fee_statement = models.OneToOneField(
        FeeStatement, models.PROTECT, related_name="document", null=True
    )

    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    made_at = models.DateTimeField(null=True, blank=True)
    announced_at = models.DateTimeField(null=True, blank=True)  # its owners were told by email

    objects = DocumentQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["period", "kind"],
                condition=Q(kind__in=["reconciliation", "payouts"]),
                name="once_a_period",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("reports:document", args=[self.pk])


class DocumentFile(models.Model):
    document = models.ForeignKey(Document, models.CASCADE, related_name="files")
    format = models.CharField(max_length=4)
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64)
    size_bytes = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["document", "format"], name="one_file_a_format")
        ]

    def __str__(self) -> str:
        return f"{self.document.file_stem}.{self.format}"

    def get_absolute_url(self) -> str:
        return reverse("reports:download", args=[self.document_id, self.format])

    def is_intact(self) -> bool:
        return is_intact(str(self.file), self.sha256)
