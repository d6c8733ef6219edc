"""Sees that every closed period gets its documents. None of this can undo a close."""

from collections.abc import Iterator
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.text import slugify
from django_q.models import OrmQ

from portal.tasks import BULK, enqueue, path_of
from reports.documents.announcing import announce_document
from reports.documents.making import MAX_ATTEMPTS, make_document
from reports.documents.models import Document
from reports.royalties.models import Period

ANNOUNCE_WITHIN = timedelta(days=7)  # after that, a mail server that refuses is left in peace


def issue_documents(period_pk: int) -> None:
    """The task that a close starts."""
    add_missing_documents(Period.objects.get(pk=period_pk))
    queue_stragglers()


def queue_stragglers() -> None:
    """Queues whatever is due and has no task, as after a crash between a commit and the queue."""
    for period in Period.objects.filter(documents=None):
        add_missing_documents(period)
    waiting = Document.objects.filter(state=Document.State.WAITING)
    queued = {(task.func(), *task.args()[:1]) for task in _document_tasks()}
    for function, documents in ((make_document, waiting), (announce_document, unannounced())):
        for pk in documents.order_by("pk").values_list("pk", flat=True):
            if (path_of(function), pk) in queued:
                continue
            # A document that kills its worker each time cannot record its own failure.
            exhausted = waiting.filter(pk=pk, attempts__gte=MAX_ATTEMPTS)
            if not exhausted.update(state=Document.State.FAILED, error="Its worker was killed."):
                enqueue(function, pk)


def unannounced() -> QuerySet[Document]:
    return Document.objects.filter(
        Q(statement__isnull=False) | Q(fee_statement__isnull=False),
        made_at__gt=timezone.now() - ANNOUNCE_WITHIN,
        announced_at=None,
    )


@transaction.atomic
def add_missing_documents(period: Period) -> None:
    Document.objects.bulk_create(_documents_of(period), batch_size=500, ignore_conflicts=True)


def _documents_of(period: Period) -> Iterator[Document]:
    month = f"{period.month:%B %Y}"
    for kind in (Document.Kind.RECONCILIATION, Document.Kind.PAYOUTS):
        yield Document(kind=kind, period=period, subject=month, file_stem=f"{kind}-{period}")
    for fees in period.fee_statements.order_by("number"):
        yield Document(
            kind=Document.Kind.FEES,
            period=period,
            fee_statement=fees,
            subject=f"{fees.station_name}, {month}, {fees.currency}",
            file_stem=f"fee-statement-{slugify(fees.number).upper()}",
        )
    for statement in period.statements.order_by("number"):
        yield Document(
            kind=Document.Kind.STATEMENT,
            period=period,
            statement=statement,
            subject=f"{statement.holder_name}, {month}, {statement.currency}",
            file_stem=f"statement-{slugify(statement.number).upper()}",
        )


def _document_tasks() -> Iterator[OrmQ]:
    tasks = OrmQ.objects.filter(key=BULK).iterator()
    return (task for task in tasks if str(task.func()).startswith(__package__))
