from django.db import models


class Notice(models.Model):
    """News of one of its songs that a label has still to be mailed."""

    label = models.ForeignKey("catalog.Label", models.CASCADE, related_name="+")
    subject = models.TextField()
    text = models.TextField()
    path = models.TextField()  # of the page that tells more
    taken_at = models.DateTimeField(null=True, blank=True)  # by a worker that is sending it

    def __str__(self) -> str:
        return self.subject
