import uuid

from django.db import models


class Revision(models.Model):
    """One row. Its token changes whenever the set of matchable masters may have changed."""

    token = models.UUIDField(default=uuid.uuid4)

    def __str__(self) -> str:
        return str(self.token)

    @classmethod
    def current(cls) -> uuid.UUID | None:
        return cls.objects.filter(pk=1).values_list("token", flat=True).first()

    @classmethod
    def lock(cls) -> None:
        """Make other writers of the catalogue wait until this transaction ends."""
        cls.objects.select_for_update().get_or_create(pk=1)

    @classmethod
    def advance(cls) -> None:
        cls.objects.update_or_create(pk=1, defaults={"token": uuid.uuid4()})
