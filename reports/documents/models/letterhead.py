from django.db import models
from django.utils.translation import gettext_lazy as _


class Letterhead(models.Model):
    """Who issues the documents. There is at most one."""

    name = models.CharField(_("your organisation's name"), max_length=120, default="Airtally")
    address = models.TextField(_("address and contact"), max_length=400, blank=True)
    logo_png = models.BinaryField(default=b"")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_letterhead")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Letterhead":
        return cls.objects.first() or cls(pk=1)
