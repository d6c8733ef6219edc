from typing import Self

from django.conf import settings
from django.db import models
from django.utils import timezone

from portal.models.user import User


class InvitationQuerySet(models.QuerySet["Invitation"]):
    def visible_to(self, user: User) -> Self:
        """A label's staff see each other's invitations to it."""
        if user.is_operator:
            return self.all()
        to_own_label = models.Q(role="label", group_id__in=user.labels.values("pk"))
        return self.filter(models.Q(invited_by=user) | to_own_label)


class Invitation(models.Model):
    """An offer of one membership. It is deleted when it is accepted or withdrawn."""

    email = models.EmailField()
    role = models.CharField(max_length=10)
    group_id = models.BigIntegerField(default=0)  # of the label, artist or station
    group_name = models.CharField(max_length=200, blank=True)
    digest = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    expires_at = models.DateTimeField()

    objects = InvitationQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["email", "role", "group_id"], name="invited_once")
        ]

    def __str__(self) -> str:
        return self.email

    @property
    def has_expired(self) -> bool:
        return self.expires_at <= timezone.now()
