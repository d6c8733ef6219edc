from django.db import models


class StoredFormat(models.Model):
    """The newest version of a format that any machine may have put into the shared storage."""

    name = models.CharField(max_length=40, primary_key=True)
    version = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"{self.name} {self.version}"
