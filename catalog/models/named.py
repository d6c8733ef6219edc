from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from catalog.text import zawgyi
from catalog.text.folding import name_key, search_text

MAX_NAME_LENGTH = 200


class Named(models.Model):
    """Something that imports know by its name, whatever the case and spacing."""

    name = models.CharField(_("name"), max_length=MAX_NAME_LENGTH)
    original_name = models.TextField(blank=True, editable=False)  # as delivered, if in Zawgyi
    key = models.TextField(unique=True, editable=False)
    search_text = models.TextField(editable=False)

    class Meta:
        abstract = True
        ordering = ("key",)

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.derive_keys()
        super().save(*args, **kwargs)

    def derive_keys(self) -> None:
        self.key = name_key(self.name)
        spellings = (*zawgyi.read(self.name), self.original_name, *self.other_names())
        self.search_text = search_text(self.name, *spellings)

    def other_names(self) -> list[str]:
        return []


class Aliased(Named):
    """Imports also find it by its aliases, among which are the names that it once had."""

    aliases: Any  # the manager of its own kind of alias

    class Meta(Named.Meta):
        abstract = True

    def other_names(self) -> list[str]:
        return [alias.name for alias in self.aliases.all()] if self.pk else []
