from catalog.models import Right
from portal.ui.listing import Column
from reports.documents.contents import MAX_PDF_LINES, Contents
from reports.documents.contents.charges import charge_columns
from reports.documents.contents.ledger import coverage_of, shortened, subtotals, top
from reports.documents.models import Document
from reports.royalties.models import Basis


def contents(document: Document) -> Contents:
    """Says what the station owes, and nothing of who is paid from it."""
    fees = document.fee_statement
    assert fees is not None
    charges = fees.charges.select_related("song", "station", "corrects__period")
    charges = charges.defer("airings", "corrects__airings").order_by("song__key", "month", "pk")
    sums = (fees.charges, fees.currency, "")
    songs = subtotals(*sums, "song", "song__title", "song__artist_name")
    line_count = charges.count()
    is_short = line_count <= MAX_PDF_LINES
    terms = fees.charges.filter(reason="").values(
        "right", "tariff_from", "basis", "rate", "min_seconds", "background_percent"
    )
    context = {
        "fees": fees,
        "currency": fees.currency,
        "rights": [
            row._replace(name=str(Right(row.name).label))
            for row in subtotals(*sums, "right", "right")
        ],
        "tariffs": [
            {**tariff, "right": Right(tariff["right"]).label, "basis": Basis(tariff["basis"]).label}
            for tariff in terms.distinct().order_by("right", "tariff_from")
        ],
        "top_songs": top(songs, fees.currency),
        "charged": charges.filter(reason="") if is_short else None,
        "adjustments": charges.exclude(reason="") if is_short else None,
        "summed": None if is_short else {"songs": shortened(songs)},
        "line_count": line_count,
        "total": fees.total,
        "coverage": coverage_of(fees.period, [fees.station_id]),
    }
    columns = [
        Column("statement", "", lambda charge: fees.number),
        *charge_columns(),
        Column("currency", ""),
        Column("amount", ""),
    ]
    return Contents(context, charges, columns)
