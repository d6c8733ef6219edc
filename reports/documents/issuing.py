"""Sees that every document is made."""

from django_q.models import OrmQ

from portal.tasks import BULK, enqueue
from reports.documents.making import make_document
from reports.documents.models import Document


def queue_stragglers() -> None:
    """Picks up what a crash between a commit and the queue has left behind."""
    queued = {
        (task.func(), tuple(task.args())) for task in OrmQ.objects.filter(key=BULK).iterator()
    }
    for pk in Document.objects.filter(state=Document.State.WAITING).values_list("pk", flat=True):
        if ("reports.documents.making.make_document", (pk,)) not in queued:
            enqueue(make_document, pk)
