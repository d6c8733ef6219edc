"""The one list of the portal: search, filters, sorting, paging and export, all in the URL."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.core.paginator import Page, Paginator
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.functional import Promise
from django.utils.translation import gettext

from portal.names.folding import fold_loosely
from portal.names.lookups import Caseless
from portal.ui import formats
from portal.ui.forms import FilterForm

Text = str | Promise
Search = Callable[[QuerySet[Any], str], QuerySet[Any]]
MAX_QUERY_LENGTH = 200


@dataclass(frozen=True)
class Column:
    name: str  # in the URL and the export's header
    label: Text
    value: str | Callable[[Any], object] = ""  # a dotted attribute or a function; else `name`
    sort: str = ""  # the queryset field to order by
    format: Callable[[Any], object] | None = None  # for the page; exports get the plain value
    link: bool | Callable[[Any], str | None] = False  # True: the row's get_absolute_url()
    template: str = ""  # draws the cell, given `row` and `value`
    numeric: bool = False
    wide_only: bool = False  # left out on a phone
    on_page: bool = True
    in_export: bool = True

    def value_of(self, row: Any) -> Any:
        if callable(self.value):
            return self.value(row)
        for step in (self.value or self.name).split("."):
            if row is None:
                break
            row = row[step] if isinstance(row, Mapping) else getattr(row, step)
            row = row() if callable(row) else row
        return row

    @property
    def css_class(self) -> str:
        return " ".join(["num"] * self.numeric + ["wide-only"] * self.wide_only)


class Empty(NamedTuple):
    """What a list says while it has no rows at all."""

    title: Text
    text: Text = ""
    action: Text = ""
    url: str = ""


class Heading(NamedTuple):
    column: Column
    next_sort: str
    order: str  # a value of aria-sort, or empty


class Cell(NamedTuple):
    value: object
    text: object
    url: str | None


def search_in(*fields: str) -> Search:
    """Every word must occur in one of the fields, in any case."""

    def search(rows: QuerySet[Any], query: str) -> QuerySet[Any]:
        for word in fold_loosely(query).split():
            anywhere = Q()
            for field in fields:
                anywhere |= Q(**{f"{field}__folded_contains": word})
            rows = rows.filter(anywhere)
        return rows

    return search


@dataclass
class Listing:
    request: HttpRequest
    name: str  # of the exported file
    queryset: QuerySet[Any]
    columns: Sequence[Column]
    empty: Empty
    sort: str = ""  # the default: a column's name, with "-" for descending
    search: Search | None = None
    filters: FilterForm | None = None  # bound to request.GET
    page_size: int = 50
    tie_break: str = "pk"  # unique, so that no row is on two pages
    counts_ahead: int | None = None  # for millions of rows: count only so many from the page on

    def respond(self, template: str, context: Mapping[str, Any] | None = None) -> HttpResponseBase:
        """The page, or its rows as a file if the URL asks for an export."""
        format = self.request.GET.get("export", "")
        if format in ("csv", "xlsx") and self.is_valid:
            from portal.tables import table_response

            columns = [column for column in self.columns if column.in_export]
            rows = export_rows(self.rows, columns)
            return table_response(self.name, [column.name for column in columns], rows, format)
        return render(self.request, template, {**(context or {}), "listing": self})

    @property
    def is_valid(self) -> bool:
        return self.filters is None or self.filters.is_valid()

    @property
    def is_searchable(self) -> bool:
        return self.search is not None

    @property
    def query(self) -> str:
        return self.request.GET.get("q", "").replace("\0", "").strip()[:MAX_QUERY_LENGTH]

    @property
    def is_narrowed(self) -> bool:
        names = self.filters.fields if self.filters is not None else ()
        return bool(self.query) or any(self.request.GET.get(name) for name in names)

    @cached_property
    def order(self) -> str:
        asked = self.request.GET.get("sort", "")
        return asked if self._sort_field(asked) else self.sort

    @cached_property
    def rows(self) -> QuerySet[Any]:
        """Searched, filtered and sorted; not paged."""
        if not self.is_valid:
            return self.queryset.none()
        rows = self.queryset if self.filters is None else self.filters.narrow(self.queryset)
        if self.search and self.query:
            rows = self.search(rows, self.query)
        if name := self._sort_field(self.order):
            descending = self.order.startswith("-")
            value = Caseless(name) if _is_a_name(rows, name) else F(name)
            field = value.desc if descending else value.asc
            return rows.order_by(field(nulls_last=_may_be_null(rows, name) or None), self.tie_break)
        return rows if rows.ordered else rows.order_by(self.tie_break)

    @cached_property
    def page(self) -> Page[Any]:
        paginator = Paginator(self.rows, self.page_size)
        if limit := self._count_limit:
            vars(paginator)["count"] = self.rows.order_by().values("pk")[: limit + 1].count()
        return paginator.get_page(self.request.GET.get("page"))

    @property
    def total(self) -> str:
        count, limit = self.page.paginator.count, self._count_limit
        if limit and count > limit:
            return gettext("over %s") % formats.number(limit)
        return formats.number(count)

    @property
    def _count_limit(self) -> int | None:
        if self.counts_ahead is None:
            return None
        asked = self.request.GET.get("page", "")
        before = max(int(asked[:12]) - 1, 0) if asked.isdecimal() else 0
        return before * self.page_size + self.counts_ahead

    @cached_property
    def shown_columns(self) -> list[Column]:
        return [column for column in self.columns if column.on_page]

    def headings(self) -> Iterator[Heading]:
        for column in self.shown_columns:
            up, down = column.name, f"-{column.name}"
            if self.order == up:
                yield Heading(column, down, "ascending")
            elif self.order == down:
                yield Heading(column, up, "descending")
            else:
                yield Heading(column, down if column.numeric else up, "")

    def lines(self) -> Iterator[tuple[Any, list[Cell]]]:
        for row in self.page:
            yield row, [_cell(column, row) for column in self.shown_columns]

    def _sort_field(self, order: str) -> str:
        name = order.removeprefix("-")
        return next((column.sort for column in self.columns if column.name == name), "")


def export_rows(rows: QuerySet[Any], columns: Sequence[Column]) -> Iterator[list[Any]]:
    for row in rows.iterator(chunk_size=500):
        yield [_plain(column.value_of(row)) for column in columns]


def _is_a_name(rows: QuerySet[Any], name: str) -> bool:
    """Only the list's own columns: folding through a join would cost seconds on the plays."""
    is_own = any(field.name == name for field in rows.model._meta.concrete_fields)
    return is_own and name.rpartition("_")[2] in ("name", "subject")


def _may_be_null(rows: QuerySet[Any], name: str) -> bool:
    """PostgreSQL cannot read an index backwards for NULLS LAST, and would sort every row."""
    return all(field.null for field in rows.model._meta.concrete_fields if field.name == name)


def _cell(column: Column, row: Any) -> Cell:
    value = text = column.value_of(row)
    if value is None or value == "":
        text = formats.NOTHING
    elif column.format:
        text = column.format(value)
    elif isinstance(value, datetime):
        text = formats.moment(value)
    elif isinstance(value, date):
        text = value.isoformat()
    elif type(value) is int and column.numeric:
        text = formats.number(value)
    if callable(column.link):
        return Cell(value, text, column.link(row))
    return Cell(value, text, row.get_absolute_url() if column.link else None)


def _plain(value: object) -> Any:
    if value is None or isinstance(value, int | Decimal | date):
        return value
    return Decimal(f"{value:.6f}").normalize() + 0 if isinstance(value, float) else str(value)
