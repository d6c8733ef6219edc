from django.conf import settings
from django.db import models


class Subscription(models.Model):
    """The emails that an account has asked for."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    first_plays = models.BooleanField(default=False)
    weekly_digest = models.BooleanField(default=False)
    digested_week = models.DateField(null=True, blank=True)  # the latest that is dealt with

    def __str__(self) -> str:
        return f"Emails of {self.user}"


class FirstPlayNotice(models.Model):
    """A song whose first play is no news to a subscriber."""

    subscription = models.ForeignKey(Subscription, models.CASCADE, related_name="notices")
    song = models.ForeignKey("catalog.Song", models.CASCADE, related_name="+")

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["subscription", "song"], name="first_play_told_once"),
        )

    def __str__(self) -> str:
        return f"{self.song} for {self.subscription.user}"
