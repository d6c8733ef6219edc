"""Documents that a user asks for."""

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.text import slugify
from django.utils.translation import gettext as _

from portal import audit
from portal.models import User
from portal.tasks import enqueue
from reports.airplay.forms import SelectionForm
from reports.documents.making import make_document
from reports.documents.models import Document

MAX_WAITING = 10


@transaction.atomic
def order_airplay_report(form: SelectionForm) -> Document:
    """Asking again for a report that is still being made gives the same one."""
    selection = form.selection()
    waiting = Document.objects.filter(ordered_by=selection.user, state=Document.State.WAITING)
    for document in waiting:
        if document.parameters == form.parameters():
            return document
    if len(waiting) >= MAX_WAITING:
        raise ValidationError(
            _("%d of your reports are still being made. Wait for them first.") % len(waiting)
        )
    subject = selection.subject or selection.scope
    days = f"{selection.first_day} {selection.last_day}"
    document = Document.objects.create(
        kind=Document.Kind.AIRPLAY,
        subject=f"{subject}, {selection.first_day} – {selection.last_day}",
        file_stem=slugify(f"airplay {slugify(subject)[:60]} {days}"),
        ordered_by=selection.user,
        parameters=form.parameters(),
    )
    audit.record(selection.user, "document.order", document)
    enqueue(make_document, document.pk)
    return document


@transaction.atomic
def retry_document(actor: User, document: Document) -> None:
    failed = Document.objects.filter(pk=document.pk, state=Document.State.FAILED)
    if failed.update(state=Document.State.WAITING, attempts=0):
        audit.record(actor, "document.retry", document)
        enqueue(make_document, document.pk)
