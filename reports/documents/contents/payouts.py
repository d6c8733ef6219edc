from django.db.models import Count, Q, Sum

from portal.ui.listing import Column
from reports.documents.contents import MAX_PDF_LINES, Contents
from reports.documents.models import Document
from reports.royalties.arithmetic.money import from_minor

COLUMNS = [
    Column("holder", "", "holder_name"),
    Column("ipi", "", "holder.ipi"),
    Column("currency", ""),
    Column("amount", "", "payable"),
    Column("reference", "", "number"),
]


def contents(document: Document) -> Contents:
    period = document.period
    assert period is not None
    due = period.statements.filter(payable_minor__gt=0).select_related("holder")
    due = due.order_by("currency", "holder__key")
    totals = (
        period.statements.order_by("currency")
        .values_list("currency")
        .annotate(
            holders=Count("pk", filter=Q(payable_minor__gt=0)),
            to_pay=Sum("payable_minor"),
            carried=Sum("carried_forward_minor", filter=Q(carried_forward_minor__gt=0), default=0),
            debts=Sum("carried_forward_minor", filter=Q(carried_forward_minor__lt=0), default=0),
        )
    )
    is_short = due.count() <= MAX_PDF_LINES
    books = [
        {
            "currency": currency,
            "holders": holders,
            "payable": from_minor(payable_minor, currency),
            "carried_forward": from_minor(carried_minor, currency),
            "overpaid": from_minor(-debts_minor, currency),
            "due": due.filter(currency=currency) if is_short else None,
        }
        for currency, holders, payable_minor, carried_minor, debts_minor in totals
    ]
    context = {"period": period, "books": books, "is_short": is_short}
    return Contents(context, due, COLUMNS)
