from django.db.models import Max, Min

from catalog.models import Right
from portal.ui.listing import Column
from reports.documents.contents import MAX_PDF_LINES, Contents
from reports.documents.contents.charges import charge_columns
from reports.documents.contents.ledger import coverage_of, shortened, subtotals, top
from reports.documents.models import Document


def contents(document: Document) -> Contents:
    statement = document.statement
    assert statement is not None
    lines = statement.lines.select_related("charge__song", "charge__station")
    lines = lines.select_related("charge__corrects__period").defer(
        "charge__airings", "charge__corrects__airings"
    )
    lines = lines.order_by("charge__song__key", "charge__station__key", "charge__month", "pk")
    sums = (statement.lines, statement.currency, "charge__")
    songs = subtotals(*sums, "song", "song__title", "song__artist_name")
    stations = subtotals(*sums, "station", "station__name")
    rights = subtotals(*sums, "right", "right")
    is_short = statement.line_count <= MAX_PDF_LINES
    context = {
        "statement": statement,
        "currency": statement.currency,
        "rights": [row._replace(name=str(Right(row.name).label)) for row in rights],
        "fee_percent": statement.lines.aggregate(
            low=Min("charge__fee_percent"), high=Max("charge__fee_percent")
        ),
        "top_songs": top(songs, statement.currency),
        "top_stations": top(stations, statement.currency),
        "earnings": lines.filter(charge__reason="") if is_short else None,
        "adjustments": lines.exclude(charge__reason="") if is_short else None,
        "summed": None
        if is_short
        else {"songs": shortened(songs), "stations": shortened(stations)},
        "line_count": statement.line_count,
        "total": statement.earnings + statement.adjustments,
        "coverage": coverage_of(statement.period, statement.lines.values("charge__station")),
    }
    columns = [
        Column("statement", "", lambda line: statement.number),
        Column("holder", "", lambda line: statement.holder_name),
        *charge_columns("charge."),
        Column("charge", "", "charge.amount"),
        Column("fee", "", "charge.fee"),
        Column("percent", "", lambda line: line.percent.normalize() + 0),
        Column("currency", ""),
        Column("amount", ""),
    ]
    return Contents(context, lines, columns)
