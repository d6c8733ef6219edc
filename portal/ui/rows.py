"""Draws a list's rows. Loops in a template would take a fifth of a long page's time."""

from typing import Any

from django.template import Context, Engine
from django.utils.formats import localize
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe

from portal.ui.listing import Cell, Listing


def draw_rows(listing: Listing, context: Context) -> SafeString:
    """A column's template gets the page's context, with `row` and `value`."""
    columns, engine = listing.shown_columns, Engine.get_default()
    openings = [format_html('<td class="{}">', column.css_class) for column in columns]
    templates = [column.template and engine.get_template(column.template) for column in columns]
    parts: list[str] = []
    for row, cells in listing.lines():
        parts.append("<tr>")
        for cell, opening, template in zip(cells, openings, templates, strict=True):
            if template:
                with context.push(row=row, value=cell.value):
                    parts += opening, template.render(context), "</td>"
            else:
                parts += opening, _text_or_link(cell), "</td>"
        parts.append("</tr>\n")
    return mark_safe("".join(parts))


def _text_or_link(cell: Cell) -> str:
    text: Any = localize(cell.text)
    if cell.url:
        return format_html('<a href="{}">{}</a>', cell.url, text)
    return conditional_escape(text)
