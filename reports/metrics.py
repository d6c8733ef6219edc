from collections.abc import Iterator

from prometheus_client.core import Metric

from portal.operations.metrics import count_by, gauge
from reports.documents.models import Document


def report_metrics() -> Iterator[Metric]:
    states = (Document.State.WAITING, Document.State.FAILED)
    unmade = count_by(Document.objects.filter(state__in=states), "state", states)
    yield gauge("documents_unmade", "Statements and reports without their PDF", "state", unmade)
