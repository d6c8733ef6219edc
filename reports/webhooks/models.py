import uuid
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from catalog.models.access import GuardedQuerySet
from portal.encryption.fields import SecretField, SecretUrlField
from portal.http.outbound import redact
from portal.models import User

IF_LOST = "reports.webhooks.managing.pause_without_secret"


class Topic(models.TextChoices):
    AIRINGS = "airings", _("Airings")
    PLAYS = "plays", _("Plays on each channel")
    CHANNELS = "channels", _("Channel state")
    STATEMENTS = "statements", _("Statements")


class WebhookQuerySet(GuardedQuerySet["Webhook"]):
    def _owned_by(self, user: User) -> Q:
        return Q(owner=user)

    def listening(self) -> Self:
        return self.filter(paused=False, owner__is_active=True)


class Webhook(models.Model):
    """An address that is told of what its owner may see."""

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="webhooks")
    # May hold a password: show `str()` instead.
    url = SecretUrlField(max_length=2000, if_lost=IF_LOST)
    secret = SecretField(if_lost=IF_LOST)
    topics = models.JSONField(default=list)
    paused = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    # Until then a worker has been asked to send its messages, or is sending them.
    busy_until = models.DateTimeField(default=timezone.now)

    objects = WebhookQuerySet.as_manager()

    def __str__(self) -> str:
        return redact(self.url)

    def get_absolute_url(self) -> str:
        return reverse("webhooks:webhook", args=[self.pk])

    @property
    def topic_names(self) -> str:
        return ", ".join(str(Topic(topic).label) for topic in self.topics)


class Message(models.Model):
    """One event, for one webhook."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        DELIVERED = "delivered", _("Delivered")
        FAILED = "failed", _("Failed")
        WITHHELD = "withheld", _("Withheld")

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="messages")
    uid = models.UUIDField(default=uuid.uuid4)
    event = models.CharField(max_length=40)
    data = models.JSONField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    failures = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = (
            models.Index(
                fields=["webhook", "due_at"], condition=Q(state="waiting"), name="message_waiting"
            ),
        )

    def __str__(self) -> str:
        return self.event

    def get_absolute_url(self) -> str:
        return reverse("webhooks:message", args=[self.webhook_id, self.pk])


class Attempt(models.Model):
    """The answer's body is never kept: a webhook is no way to read other servers."""

    message = models.ForeignKey(Message, models.CASCADE, related_name="attempts")
    at = models.DateTimeField()
    duration_ms = models.PositiveIntegerField()
    status = models.PositiveSmallIntegerField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.error or str(self.status)


class Bookmark(models.Model):
    """One row, while any webhook listens: how far `noticing` has got."""

    last_play_id = models.BigIntegerField()
    # [first id, last id, Unix time]: plays up to that one which were unfinished or uncommitted.
    awaited_plays = models.JSONField(default=list)
    last_period_id = models.BigIntegerField()
    channel_states = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"After play {self.last_play_id}"
