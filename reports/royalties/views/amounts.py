"""One amount, how it was worked out, and the plays behind it."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from monitoring.models import Play
from portal.accounts.access import signed_in_user
from portal.tables import table_response
from reports.royalties.models import Charge, Line
from reports.royalties.tracing import Working, counted_plays, working_of

PLAYS_A_PAGE = 100


def line(request: HttpRequest, pk: int) -> HttpResponseBase:
    line = get_object_or_404(Line.objects.visible_to(request.user), pk=pk)
    working = working_of(line.charge)
    correct = working.booked_to(line.holder_id)
    own_lines = Line.objects.filter(holder=line.holder_id)
    context = {
        "line": line,
        "statement": line.statement,
        "correct": correct,
        "booked_before": correct - line.amount,
        "corrected": own_lines.filter(charge__pk=line.charge.corrects_id or 0).first(),
        "corrections": own_lines.filter(charge__in=line.charge.corrections.all()),
    }
    return _respond(request, line.charge, working, "reports/royalties/line.html", context)


def charge(request: HttpRequest, pk: int) -> HttpResponseBase:
    charge = get_object_or_404(Charge.objects.visible_to(request.user), pk=pk)
    working = working_of(charge)
    is_operator = signed_in_user(request).is_operator
    context = {
        "statement": charge.fee_statement,
        "booked_before": working.amount - charge.amount,
        "corrected": charge.corrects,
        "corrections": charge.corrections.all()
        if is_operator
        else charge.corrections.exclude(amount_minor=0),
        "lines": charge.lines.select_related("statement").order_by("pk") if is_operator else None,
    }
    return _respond(request, charge, working, "reports/royalties/charge.html", context)


def _respond(
    request: HttpRequest, charge: Charge, working: Working, template: str, context: dict[str, Any]
) -> HttpResponseBase:
    plays = counted_plays(charge, working)
    if format := request.GET.get("export"):
        return table_response(
            "plays", ("start", "seconds", "play", "change", "background"), plays, format
        )
    page = Paginator(plays, PLAYS_A_PAGE).get_page(request.GET.get("page"))
    ids = [play.play_id for play in page]
    stored = Play.objects.select_related("channel").in_bulk(ids)
    visible = set(
        Play.objects.visible_to(request.user).filter(pk__in=ids).values_list("pk", flat=True)
    )
    rows = [(play, stored.get(play.play_id), play.play_id in visible) for play in page]
    shared = {"charge": charge, "working": working, "page": page, "plays": rows}
    return render(request, template, context | shared)
