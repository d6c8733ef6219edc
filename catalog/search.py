"""Search that forgives case, accents, spacing and small typos, in any script."""

import re
from functools import reduce
from operator import and_, or_
from typing import Any, TypeVar

from django.db.models import F, Lookup, Model, Q, QuerySet

from catalog.batches import BATCH_SIZE
from catalog.text import zawgyi
from catalog.text.folding import search_words

M = TypeVar("M", bound=Model)

MAX_QUERY_LENGTH = 100
MAX_WORDS = 8
ONE_TYPO_FROM = 4  # letters; shorter words must be exact
TWO_TYPOS_FROM = 10
ANY_LETTER = "_"  # as in LIKE. Folded words hold letters, marks and digits, and never this or %.


def search(rows: QuerySet[M], query: str, field: str = "search_text") -> QuerySet[M]:
    """The rows that hold every word of the query or, if there are none, something close to each.

    `field` holds text made by `folding.search_text`.
    """
    query = query.strip()[:MAX_QUERY_LENGTH]
    if not query:
        return rows
    spellings = dict.fromkeys([query, zawgyi.to_unicode(query)])
    phrases = [words for text in spellings if (words := search_words(text)[:MAX_WORDS])]
    if not phrases:
        return rows.none()
    *path, column = field.split("__")
    for test in (_holds, _resembles):
        found = _where(
            rows, path, _any([_all([test(column, word) for word in p]) for p in phrases])
        )
        # A few rows are named outright, so that counting and paging do not search again.
        if ids := list(found.order_by().values_list("pk", flat=True)[:BATCH_SIZE]):
            return rows.filter(pk__in=ids) if len(ids) < BATCH_SIZE else found
    return rows.none()


def _where(rows: QuerySet[M], path: list[str], condition: Q) -> QuerySet[M]:
    """Tests each related row once, however many rows point to it."""
    if not path:
        return rows.filter(condition)
    related: Any = rows.model
    for step in path:
        related = related._meta.get_field(step).related_model
    return rows.filter(**{f"{'__'.join(path)}__in": related._base_manager.filter(condition)})


def _holds(field: str, text: str) -> Q:
    return Q(**{f"{field}__contains": text})


def _resembles(field: str, word: str) -> Q:
    middle = len(word) // 2
    if len(word) < ONE_TYPO_FROM or sum(map(str.isdigit, word)) >= middle:
        return _holds(field, word)  # a number or an ISRC that is nearly right is another one
    if len(word) < TWO_TYPOS_FROM:
        head, pattern = word, _typo_pattern(word)
    else:
        head, tail = word[:middle], word[middle:]
        pattern = f"{_typo_pattern(head)}.?{_typo_pattern(tail)}"
    # Each test spares most rows the next, slower one. SQLite runs the last in Python.
    pieces = _any([_holds(field, piece) for piece in _around_a_typo(head)])
    shapes = _any([Q(_Like(F(field), f"%{typo}%")) for typo in _typos(head)])
    return pieces & shapes & Q(**{f"{field}__regex": pattern})


class _Like(Lookup):
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} LIKE %s", (*parameters, self.rhs)


def _typos(word: str) -> list[str]:
    """The word with one letter wrong, extra, missing or swapped with the next.

    Text may hold anything around a word, so a typo at either end is that letter left out.
    """
    typos = [word[1:], word[:-1]]
    for place in range(len(word) - 1):
        before, letter, after = word[:place], word[place], word[place + 1 :]
        typos.append(before + after[0] + letter + after[1:])
        if place:
            typos += [before + middle + after for middle in ("", ANY_LETTER, ANY_LETTER + letter)]
    return list(dict.fromkeys(typos))


def _typo_pattern(word: str) -> str:
    forms = ("[^ ]".join(map(re.escape, typo.split(ANY_LETTER))) for typo in _typos(word))
    return f"(?:{'|'.join(forms)})"


def _around_a_typo(word: str) -> tuple[str, str]:
    """Two pieces, of which one typo leaves at least one whole."""
    middle = len(word) // 2
    return word[:middle], word[middle + 1 :]


def _all(conditions: list[Q]) -> Q:
    return reduce(and_, conditions)


def _any(conditions: list[Q]) -> Q:
    return reduce(or_, conditions)
