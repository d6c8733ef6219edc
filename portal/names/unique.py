"""Rows whose names differ by more than case: stations, channels and accounts.

The first release left that to the database, which let some pairs through. Such **twins** are kept.
The oldest has the plain key, and each of the others has its id after it. No new twin can be made.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Generic, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from portal.names.folding import fold_loosely, indexable

_BEFORE_TWIN_ID = "\n"  # which folding leaves in no name
# From the strictest: as written, in any case of its ASCII letters, composed, and in any case.
_SPELLINGS: tuple[Callable[[str], object], ...] = (
    str,
    lambda name: name.encode(errors="surrogatepass").lower(),
    lambda name: unicodedata.normalize("NFC", name),
    lambda name: unicodedata.normalize("NFC", name).lower(),
)


class UniquelyNamed(models.Model):
    """A subclass adds `unique_key` to its constraints."""

    key = models.TextField(null=True, editable=False)  # noqa: DJ001 (SQLite adds it in place)

    NAME_FIELD: ClassVar[str] = "name"
    NAME_IS_TAKEN: ClassVar[Any]  # the message

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        fields = kwargs.get("update_fields")
        if (fields is None or self.NAME_FIELD in fields) and self._has_new_name():
            self.key = self.key_of(self.spelling)
            if fields is not None:
                kwargs["update_fields"] = [*fields, "key"]
        super().save(*args, **kwargs)

    def clean(self) -> None:
        super().clean()
        others = type(self)._default_manager.exclude(pk=self.pk)
        if self._has_new_name() and namesakes(others, self.spelling).exists():
            raise ValidationError({self.NAME_FIELD: self.NAME_IS_TAKEN})

    @staticmethod
    def key_of(name: str) -> str:
        return indexable(fold_loosely(name))

    @property
    def spelling(self) -> str:
        return str(getattr(self, self.NAME_FIELD))

    def _has_new_name(self) -> bool:
        stored = self.key and self.key.partition(_BEFORE_TWIN_ID)[0]
        return stored != self.key_of(self.spelling)


N = TypeVar("N", bound=UniquelyNamed)


class AmbiguousNameError(ValidationError):
    pass


def unique_key(name: str) -> models.UniqueConstraint:
    """With a condition it is an index, which SQLite adds without rebuilding the table."""
    return models.UniqueConstraint(fields=["key"], condition=models.Q(key__isnull=False), name=name)


def namesakes(rows: models.QuerySet[N], name: str) -> models.QuerySet[N]:
    """The row of this name, and its twins."""
    key = rows.model.key_of(name)
    twins = models.Q(key__startswith=key + _BEFORE_TWIN_ID)
    return rows.filter(models.Q(key=key) | twins | models.Q(**{rows.model.NAME_FIELD: name}))


def closest(rows: Iterable[N], name: str) -> list[N]:
    """Those of the namesakes whose spelling is nearest to the name."""
    rows = list(rows)
    for typed in (name, " ".join(name.split())):
        for spelled in _SPELLINGS:
            if alike := [row for row in rows if spelled(row.spelling) == spelled(typed)]:
                return alike
    return rows


def find_by_name(rows: models.QuerySet[N], name: str) -> N | None:
    """Raises AmbiguousNameError if the name fits two twins equally well."""
    return _only(namesakes(rows, name), name)


class NameBook(Generic[N]):
    """`find_by_name` for the many rows of a table, with one query."""

    def __init__(self, rows: models.QuerySet[N]) -> None:
        self._key_of = rows.model.key_of
        self._by_key: dict[str, list[N]] = defaultdict(list)
        for row in rows.order_by("pk"):
            self._by_key[row.key_of(row.spelling)].append(row)

    def namesakes(self, name: str) -> list[N]:
        return self._by_key.get(self._key_of(name), [])

    def find(self, name: str) -> N | None:
        return _only(self.namesakes(name), name)

    def twins(self) -> list[list[N]]:
        return [rows for rows in self._by_key.values() if len(rows) > 1]


def fill_keys(model: Any, name_field: str, fold: Callable[[str], str]) -> None:
    """For a migration: gives each row of the historical model its key."""
    taken = set()
    rows = list(model._base_manager.only(name_field).order_by("pk"))
    for row in rows:
        key = indexable(fold(getattr(row, name_field)))
        row.key = f"{key}{_BEFORE_TWIN_ID}{row.pk}" if key in taken else key
        taken.add(key)
    model._base_manager.bulk_update(rows, ["key"], batch_size=200)


def _only(rows: Iterable[N], name: str) -> N | None:
    found = closest(rows, name)
    if len(found) > 1:
        raise AmbiguousNameError(
            _("“%(name)s” could be %(twins)s. Spell it exactly as one of them, or rename one."),
            params={"name": name, "twins": _(" or ").join(f"“{row.spelling}”" for row in found)},
        )
    return found[0] if found else None
