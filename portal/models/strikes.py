from django.db import models
from django.utils import timezone


class Strike(models.Model):
    """One try that counts against a limit."""

    key = models.CharField(max_length=64)  # hashed: people type passwords into the email field
    account_key = models.CharField(max_length=64, blank=True, db_index=True)
    at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        indexes = [models.Index(fields=["key", "at"])]

    def __str__(self) -> str:
        return f"Strike at {self.at}"
