from catalog.models import Right
from portal.ui.listing import Column
from reports.documents.contents import MAX_PDF_LINES, Contents
from reports.documents.contents.charges import charge_columns
from reports.documents.contents.ledger import coverage_of, shortened, top
from reports.documents.models import Document
from reports.royalties.models import Basis
from reports.royalties.subtotals import by_right, by_song


def contents(document: Document) -> Contents:
    """Says what the station owes, and nothing of who is paid from it."""
    fees = document.fee_statement
    assert fees is not None
    charges = fees.charges.as_stated().order_by("stated_song__key", "month", "pk")
    sums = (fees.charges, fees.currency, "")
    songs = by_song(*sums)
    line_count = charges.count()
    is_short = line_count <= MAX_PDF_LINES
    terms = fees.charges.filter(reason="").values(
        "right", "tariff_from", "basis", "rate", "min_seconds", "background_percent"
    )
    context = {
        "fees": fees,
        "currency": fees.currency,
        "rights": by_right(*sums),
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
