from django.utils.translation import gettext as _

from monitoring.models import Station
from reports.airplay import log
from reports.airplay.forms import SelectionForm
from reports.airplay.summary import Summary
from reports.documents.contents import MAX_PDF_LINES, Contents
from reports.documents.coverage import coverage_by_station
from reports.documents.models import Document


def contents(document: Document) -> Contents:
    assert document.ordered_by is not None
    form = SelectionForm(document.ordered_by, document.parameters)
    if not form.is_valid():
        raise ValueError(_("the account may no longer see the report's subject"))
    selection = form.selection()
    summary = Summary(selection)
    plays = log.with_details(summary.plays).order_by("start", "pk")
    stations = Station.objects.filter(pk__in=summary.plays.values("channel__station"))
    context = {
        "summary": summary,
        "subject": selection.subject or selection.scope,
        "log": plays if summary.totals["plays"] <= MAX_PDF_LINES else None,
        "coverage": coverage_by_station(stations, selection.first_day, selection.last_day),
    }
    # No XLSX: a year of every station's plays would take too long to pack.
    return Contents(context, plays, log.COLUMNS, table_formats=["csv"])
