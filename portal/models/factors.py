from django.conf import settings
from django.db import models

from portal.encryption.fields import SecretField


class SecondFactor(models.Model):
    """An authenticator app that the account has proved to have."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="second_factor"
    )
    secret = SecretField(if_lost="portal.accounts.factors.remove_without_key")
    last_step = models.BigIntegerField()  # of 30 s: a code works once

    def __str__(self) -> str:
        return f"Second factor of {self.user}"


class RecoveryCode(models.Model):
    factor = models.ForeignKey(SecondFactor, models.CASCADE, related_name="recovery_codes")
    digest = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"Recovery code {self.pk}"
