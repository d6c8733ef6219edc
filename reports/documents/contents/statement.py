from django.db.models import Max, Min

from portal.names.lookups import Caseless
from portal.ui.listing import Column
from reports.documents.contents import MAX_PDF_LINES, Contents
from reports.documents.contents.charges import charge_columns
from reports.documents.contents.ledger import coverage_of, shortened, top
from reports.documents.models import Document
from reports.royalties.subtotals import by_right, by_song, subtotals


def contents(document: Document) -> Contents:
    statement = document.statement
    assert statement is not None
    lines = statement.lines.as_stated().order_by(
        "charge__stated_song__key",
        Caseless("charge__fee_statement__station_name"),
        "charge__month",
        "pk",
    )
    sums = (statement.lines, statement.currency, "charge__")
    songs = by_song(*sums)
    stations = subtotals(*sums, "station", "fee_statement__station_name")
    is_short = statement.line_count <= MAX_PDF_LINES
    context = {
        "statement": statement,
        "currency": statement.currency,
        "rights": by_right(*sums),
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
