"""Documents that a user asks for."""

from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.text import slugify
from django.utils.translation import gettext as _

from portal import audit
from portal.models import User
from portal.tasks import enqueue
from reports.airplay.forms import SelectionForm
from reports.compliance.report import Report
from reports.documents.making import make_document
from reports.documents.models import Document

MAX_WAITING = 10


@transaction.atomic
def order_document(
    user: User, kind: str, subject: str, file_stem: str, parameters: Mapping[str, object]
) -> Document:
    """Asking again for one that is still being made gives the same one. Raises ValidationError."""
    waiting = Document.objects.filter(ordered_by=user, state=Document.State.WAITING)
    for document in waiting:
        if (document.kind, document.parameters) == (kind, parameters):
            return document
    if len(waiting) >= MAX_WAITING:
        raise ValidationError(
            _("%d of your reports are still being made. Wait for them first.") % len(waiting)
        )
    document = Document.objects.create(
        kind=kind, subject=subject, file_stem=file_stem, ordered_by=user, parameters=parameters
    )
    audit.record(user, "document.order", document)
    enqueue(make_document, document.pk)
    return document


def order_airplay_report(form: SelectionForm) -> Document:
    selection = form.selection()
    subject = selection.subject or selection.scope
    first, last = selection.first_day, selection.last_day
    return order_document(
        selection.user,
        Document.Kind.AIRPLAY,
        f"{subject}, {first} – {last}",
        slugify(f"airplay {slugify(subject)[:60]} {first} {last}"),
        form.parameters(),
    )


def order_compliance_report(user: User, report: Report) -> Document:
    station, first, last = report.station, report.scope.first_day, report.scope.last_day
    return order_document(
        user,
        Document.Kind.COMPLIANCE,
        f"{station}, {first} – {last}",
        slugify(f"compliance {slugify(station.name)[:60]} {first} {last}"),
        {"station": str(station.pk), **report.days},
    )


@transaction.atomic
def retry_document(actor: User, document: Document) -> None:
    failed = Document.objects.filter(pk=document.pk, state=Document.State.FAILED)
    if failed.update(state=Document.State.WAITING, attempts=0):
        audit.record(actor, "document.retry", document)
        enqueue(make_document, document.pk)
