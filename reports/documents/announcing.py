"""Tells a statement's owners by email that it is ready."""

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.utils import timezone

from reports.documents.models import Document, Letterhead


def announce_document(pk: int) -> None:
    """Raises if the mail is not taken, so as to be retried."""
    unannounced = Document.objects.filter(pk=pk, state=Document.State.READY, announced_at=None)
    document = unannounced.first()
    if document is None:
        return
    if addresses := _owners_addresses(document):
        issuer = Letterhead.current().name
        context = {
            "document": document,
            "issuer": issuer,
            "url": settings.AIRTALLY_URL + document.get_absolute_url(),
        }
        body = render_to_string("reports/documents/announcement.txt", context)
        send_mail(" ".join(f"{issuer}: {document}".split()), body, None, addresses)
    unannounced.update(announced_at=timezone.now())


def _owners_addresses(document: Document) -> list[str]:
    holder = document.statement.holder if document.statement else None
    station = document.fee_statement.station if document.fee_statement else None
    groups = [holder.label, holder.artist] if holder else []
    return sorted(
        {
            account.email
            for group in (*groups, station)
            if group
            for account in group.accounts.filter(is_active=True)
        }
    )
