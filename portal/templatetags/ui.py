from collections.abc import Sequence
from typing import Any

from django import template
from django.template.loader_tags import BLOCK_CONTEXT_KEY
from django.urls import reverse

from portal.ui import charts, formats
from portal.ui.listing import Listing
from portal.ui.rows import draw_rows

register = template.Library()

for _format in (
    formats.airtime,
    formats.clock,
    formats.duration,
    formats.figure,
    formats.moment,
    formats.money,
    formats.number,
    formats.percent,
    formats.plain,
    formats.share,
):
    register.filter(_format)


@register.inclusion_tag("portal/ui/nav_link.html", takes_context=True)
def nav_link(
    context: template.Context, url_name: str, label: str, icon: str, count: int = 0
) -> dict[str, Any]:
    url, path = reverse(url_name), context["request"].path
    current = path == url or (url != "/" and path.startswith(url))
    return {"url": url, "label": label, "icon": icon, "count": count, "current": current}


@register.inclusion_tag("portal/ui/stat.html")
def stat(
    label: str, value: object, note: str = "", tone: str = "", url: str = ""
) -> dict[str, Any]:
    return {"label": label, "value": value, "note": note, "tone": tone, "url": url}


@register.inclusion_tag("portal/ui/empty.html")
def empty_state(title: str, text: str = "", action: str = "", url: str = "") -> dict[str, Any]:
    return {"title": title, "text": text, "action": action, "url": url}


@register.inclusion_tag("portal/charts/columns.html")
def column_chart(points: Sequence[charts.Point], title: str) -> dict[str, Any]:
    return {"chart": charts.lay_out_columns(points), "title": title}


@register.inclusion_tag("portal/charts/ranking.html")
def ranking(points: Sequence[charts.Point], links: bool = True) -> dict[str, Any]:
    highest = max((point.value for point in points), default=0)
    rows = [(point, point.value / highest if highest > 0 else 0) for point in points]
    return {"rows": rows, "links": links}


@register.inclusion_tag("portal/charts/meter.html")
def meter(fraction: float) -> dict[str, Any]:
    return {"width_percent": 100 * min(max(float(fraction), 0), 1)}


@register.simple_tag(takes_context=True)
def listing_rows(context: template.Context, listing: Listing) -> str:
    return draw_rows(listing, context)


@register.simple_tag(takes_context=True)
def repeat_block(context: template.Context, name: str) -> str:
    """Renders a block a second time: a page's title is also its heading."""
    return str(context.render_context[BLOCK_CONTEXT_KEY].get_block(name).render(context))
