from django.db import models
from django.utils import timezone


class Submission(models.Model):
    """A form that was sent and changed something, so that sending it again does nothing."""

    digest = models.CharField(max_length=64, unique=True)  # of all that was sent
    browser = models.CharField(max_length=64, db_index=True)  # a digest of its CSRF cookie
    answer = models.TextField(blank=True)  # encrypted, and emptied soon
    answered_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return f"Submission at {self.answered_at}"
