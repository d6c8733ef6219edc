from django.db import models


class Installation(models.Model):
    """The one row by which a home recognises its database, wherever either has been moved."""

    id = models.CharField(max_length=32, primary_key=True)

    def __str__(self) -> str:
        return self.id
