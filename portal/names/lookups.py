"""`fold_loosely` in a query. Use these lookups in place of `iexact` and `icontains`.

Those fold only ASCII on SQLite, and follow the database's locale on PostgreSQL.
"""

import unicodedata
from functools import cache
from typing import Any

from django.db.backends.signals import connection_created
from django.db.models import CharField, Lookup, TextField

from portal.names.folding import DOTLESS_I, I_WITH_EXTRA_DOT, ZERO_WIDTH_SPACE, fold_loosely

_END_OF_CASED_LETTERS = 0x20000  # the planes beyond hold ideographs and private characters

Sql = tuple[str, list[Any]]


class _FoldedLookup(Lookup):
    """Text in ASCII is folded by the database's own `lower`, which is many times quicker."""

    prepare_rhs = False
    on_sqlite: str  # the comparison of the folded column, `{}`, with the folded value
    on_postgresql: str

    def as_sqlite(self, compiler: Any, connection: Any) -> Sql:
        column, parameters = self.process_lhs(compiler, connection)
        folded = (
            f"CASE WHEN length({column}) = length(CAST({column} AS BLOB)) THEN lower({column})"
            f" WHEN {column} IS NOT NULL THEN fold_loosely({column}) END"
        )
        return self.on_sqlite.format(folded), [*parameters] * 5 + [fold_loosely(self.rhs)]

    def as_postgresql(self, compiler: Any, connection: Any) -> Sql:
        column, parameters = self.process_lhs(compiler, connection)
        wanted = fold_loosely(self.rhs)
        in_ascii = f'lower({column} COLLATE "C")'
        folded, letters = _fold_in_postgresql(column, wanted, _stores_utf8(connection))
        parameters = [*parameters]
        if _stores_utf8(connection):
            is_ascii = f"char_length({column}) = octet_length({column})"
            folded = f"CASE WHEN {is_ascii} THEN {in_ascii} ELSE {folded} END"
            parameters *= 4
        return self.on_postgresql.format(folded), [*parameters, *letters, wanted]


class FoldedExact(_FoldedLookup):
    """For a single word, such as a host name."""

    lookup_name = "folded_exact"
    on_sqlite = on_postgresql = "{} = %s"


class FoldedContains(_FoldedLookup):
    """For a single word, in which `%` and `_` are ordinary characters."""

    lookup_name = "folded_contains"
    on_sqlite = "instr({}, %s) > 0"
    on_postgresql = "strpos({}, %s) > 0"


def register_lookups() -> None:
    for field in (CharField, TextField):
        field.register_lookup(FoldedExact)
        field.register_lookup(FoldedContains)
    connection_created.connect(_teach_sqlite)


def _teach_sqlite(connection: Any, **signal: Any) -> None:
    """For queries only: an index or a trigger that called it would break plain `sqlite3`."""
    if connection.vendor == "sqlite":
        connection.connection.create_function("fold_loosely", 1, fold_loosely, deterministic=True)


def _fold_in_postgresql(column: str, wanted: str, can_normalize: bool) -> Sql:
    """It has no case folding, so each letter that could become part of `wanted` is replaced."""
    letters = set(wanted + unicodedata.normalize("NFD", wanted))
    replacements = [(ZERO_WIDTH_SPACE, "")]
    replacements += [pair for pair in _case_folds() if not letters.isdisjoint(pair[1])]
    replacements += [(I_WITH_EXTRA_DOT, "i")]
    sql = f"normalize({column}, NFKC)" if can_normalize else column
    sql = f'lower({sql} COLLATE "C")'
    sql = "replace(" * len(replacements) + sql + ", %s, %s)" * len(replacements)
    sql = f"normalize({sql}, NFC)" if can_normalize else sql
    return sql, [text for pair in replacements for text in pair]


def _stores_utf8(connection: Any) -> bool:
    connection.ensure_connection()
    return bool(connection.connection.info.parameter_status("server_encoding") == "UTF8")


@cache
def _case_folds() -> list[tuple[str, str]]:
    """Each letter outside ASCII that folding changes, and what it becomes."""
    letters = map(chr, range(0x80, _END_OF_CASED_LETTERS))
    folds = [(letter, letter.casefold()) for letter in letters if letter != letter.casefold()]
    return [*folds, (DOTLESS_I, "i")]
