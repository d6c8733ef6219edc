from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet


class DeliveryQuerySet(GuardedQuerySet["Delivery"]):
    pass


class Delivery(models.Model):
    """Files that were uploaded together, on their way into the catalogue."""

    class State(models.TextChoices):
        RECEIVING = "receiving", _("Receiving files")
        READING = "reading", _("Reading")
        PREVIEW = "preview", _("Waiting for your go-ahead")
        IMPORTING = "importing", _("Importing")
        DONE = "done", _("Done")

    label = models.ForeignKey("catalog.Label", models.CASCADE, related_name="deliveries")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    # Set when the files were sent from a song's page: they are that song's, whatever their tags.
    song = models.ForeignKey(
        "catalog.Song", models.CASCADE, related_name="+", null=True, blank=True
    )
    replaces = models.ForeignKey(
        "catalog.Master", models.SET_NULL, related_name="+", null=True, blank=True
    )
    state = models.CharField(max_length=9, choices=State, default=State.RECEIVING)
    answers = models.JSONField(default=dict, blank=True)  # to the preview's questions
    preview = models.JSONField(default=dict, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True)

    objects = DeliveryQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Upload {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("catalog:delivery", args=[self.pk])


class DeliveryFile(models.Model):
    """An uploaded file, or an entry of an uploaded ZIP."""

    class State(models.TextChoices):
        RECEIVED = "received", _("Received")
        READ = "read", _("Read")
        UNPACKED = "unpacked", _("Opened")
        SKIPPED = "skipped", _("Skipped")
        WAITING = "waiting", _("Waiting")
        QUEUED = "queued", _("Fingerprinting")
        CHECKING = "checking", _("Checking for duplicates")
        REGISTERED = "registered", _("Registered")
        UNCHANGED = "unchanged", _("Already registered")
        RESTORED = "restored", _("Restored")
        MOVED = "moved", _("Moved")
        DUPLICATE = "duplicate", _("Duplicate")
        CONFLICT = "conflict", _("Conflict")
        REFUSED = "refused", _("Refused")

    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="files")
    name = models.TextField()
    upload = models.FileField(max_length=200)  # for a ZIP's entry, the ZIP
    entry = models.PositiveIntegerField(null=True, blank=True)  # its place in the ZIP
    size_bytes = models.PositiveBigIntegerField(default=0)
    sha256 = models.CharField(max_length=64, blank=True)
    tags = models.JSONField(default=dict, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.RECEIVED)
    message = models.TextField(blank=True)
    song = models.ForeignKey(
        "catalog.Song", models.SET_NULL, related_name="+", null=True, blank=True
    )
    # What the import has settled for it: the ids of the masters that it replaces, and whether it
    # was a master of another song.
    replaces = models.JSONField(default=list, blank=True)
    was_moved = models.BooleanField(default=False, db_default=False)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name
