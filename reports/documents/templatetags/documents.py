from typing import Any

from django import template

from reports.documents.models import Document
from reports.royalties.models import FeeStatement, Period, Statement

register = template.Library()


@register.inclusion_tag("reports/documents/_downloads.html", takes_context=True)
def downloads(
    context: template.Context, subject: Statement | FeeStatement | Period
) -> dict[str, Any]:
    """Buttons for the files of a statement, or of a period's reconciliation and payout list."""
    documents = Document.objects.visible_to(context["request"].user).order_by("pk")
    if isinstance(subject, Period):
        documents = documents.filter(period=subject, statement=None, fee_statement=None)
    elif isinstance(subject, Statement):
        documents = documents.filter(statement=subject)
    else:
        documents = documents.filter(fee_statement=subject)
    return {
        "documents": documents.prefetch_related("files"),
        "by_kind": isinstance(subject, Period),
    }
