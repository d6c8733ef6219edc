"""`fold_loosely` in a query. Use these lookups in place of `iexact` and `icontains`.

Those fold only ASCII on SQLite, and follow the database's locale on PostgreSQL.
"""

import unicodedata
from functools import cache
from typing import Any

from django.db.backends.signals import connection_created
from django.db.models import CharField, Func, Lookup, TextField

from portal.names.folding import DOTLESS_I, I_WITH_EXTRA_DOT, ZERO_WIDTH_SPACE, fold_loosely

_END_OF_CASED_LETTERS = 0x20000  # the planes beyond hold ideographs and private characters
_ANY_LANGUAGE = '"und-x-icu"'  # a collation that PostgreSQL has if it is built with ICU

Sql = tuple[str, list[Any]]


class _FoldedLookup(Lookup):
    prepare_rhs = False
    on_sqlite: str  # the comparison of the folded column, `{}`, with the folded value
    on_postgresql: str

    def as_sqlite(self, compiler: Any, connection: Any) -> Sql:
        column, parameters = self.process_lhs(compiler, connection)
        folded, arguments = _fold_in_sqlite(column, [*parameters])
        return self.on_sqlite.format(folded), [*arguments, fold_loosely(self.rhs)]

    def as_postgresql(self, compiler: Any, connection: Any) -> Sql:
        column, parameters = self.process_lhs(compiler, connection)
        wanted = fold_loosely(self.rhs)
        folded, arguments = _fold_in_postgresql(column, [*parameters], wanted, connection)
        return self.on_postgresql.format(folded), [*arguments, wanted]


class FoldedExact(_FoldedLookup):
    """For a single word, such as a host name."""

    lookup_name = "folded_exact"
    on_sqlite = on_postgresql = "{} = %s"


class FoldedContains(_FoldedLookup):
    """For a single word, in which `%` and `_` are ordinary characters."""

    lookup_name = "folded_contains"
    on_sqlite = "instr({}, %s) > 0"
    on_postgresql = "strpos({}, %s) > 0"


class Caseless(Func):
    """For sorting by text that has no key: "abba" comes before "Blur" on either database."""

    arity = 1

    def as_sqlite(
        self, compiler: Any, connection: Any, **extra: Any
    ) -> tuple[str, tuple[Any, ...]]:
        column, parameters = compiler.compile(self.get_source_expressions()[0])
        folded, arguments = _fold_in_sqlite(column, [*parameters])
        return folded, tuple(arguments)

    def as_postgresql(self, compiler: Any, connection: Any, **extra: Any) -> Sql:
        column, parameters = compiler.compile(self.get_source_expressions()[0])
        with connection.cursor() as cursor:
            cursor.execute("SELECT to_regcollation(%s)", [_ANY_LANGUAGE])
            collation = _ANY_LANGUAGE if cursor.fetchone()[0] else '"default"'
        return f'(lower({column} COLLATE {collation}) COLLATE "default")', [*parameters]


def register_lookups() -> None:
    for field in (CharField, TextField):
        field.register_lookup(FoldedExact)
        field.register_lookup(FoldedContains)
    connection_created.connect(_teach_sqlite)


def _teach_sqlite(connection: Any, **signal: Any) -> None:
    """For queries only: an index or a trigger that called it would break plain `sqlite3`."""
    if connection.vendor == "sqlite":
        connection.connection.create_function("fold_loosely", 1, fold_loosely, deterministic=True)


def _fold_in_sqlite(column: str, parameters: list[Any]) -> Sql:
    """Text in ASCII is left to the database's own `lower`, which is many times quicker."""
    sql = (
        f"CASE WHEN length({column}) = length(CAST({column} AS BLOB)) THEN lower({column})"
        f" WHEN {column} IS NOT NULL THEN fold_loosely({column}) END"
    )
    return sql, parameters * 5


def _fold_in_postgresql(column: str, parameters: list[Any], wanted: str, connection: Any) -> Sql:
    """It has no case folding, so each letter that could become part of `wanted` is replaced."""
    decomposed = unicodedata.normalize("NFD", wanted)
    letters = set(wanted + decomposed)
    replacements = [(ZERO_WIDTH_SPACE, "")]
    replacements += [pair for pair in _case_folds() if not letters.isdisjoint(pair[1])]
    replacements += [(I_WITH_EXTRA_DOT, "i")]
    replaced = "replace(" * len(replacements) + "{}" + ", %s, %s)" * len(replacements)
    texts = [text for pair in replacements for text in pair]
    in_ascii = f'lower({column} COLLATE "C")'
    if not _stores_utf8(connection):  # then it cannot normalize
        return replaced.format(in_ascii), parameters + texts
    # Normalising is the costly step, and asking whether it is needed is not.
    is_normal = f"{column} IS NFKC NORMALIZED"
    normal = f"CASE WHEN {is_normal} THEN {column} ELSE normalize({column}, NFKC) END"
    folded = replaced.format(f'lower({normal} COLLATE "C")')
    if wanted != decomposed:
        folded = f"normalize({folded}, NFC)"
    is_ascii = f"char_length({column}) = octet_length({column})"
    return f"CASE WHEN {is_ascii} THEN {in_ascii} ELSE {folded} END", parameters * 6 + texts


def _stores_utf8(connection: Any) -> bool:
    connection.ensure_connection()
    return bool(connection.connection.info.parameter_status("server_encoding") == "UTF8")


@cache
def _case_folds() -> list[tuple[str, str]]:
    """Each letter outside ASCII that folding changes, and what it becomes."""
    letters = map(chr, range(0x80, _END_OF_CASED_LETTERS))
    folds = [(letter, letter.casefold()) for letter in letters if letter != letter.casefold()]
    return [*folds, (DOTLESS_I, "i")]
