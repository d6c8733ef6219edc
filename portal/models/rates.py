from django.db import models


class RequestCount(models.Model):
    """The requests that an account has made since its current minute began."""

    key = models.CharField(max_length=64, primary_key=True)  # the kind of request, and the account
    since = models.DateTimeField()
    requests = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.key
