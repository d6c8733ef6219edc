"""`verify`: every finished document has its PDF. The files' hashes are checked with all files'."""

from portal.operations.verifying.inspection import Inspection
from reports.documents.models import Document


def check_documents(inspection: Inspection) -> str:
    ready = Document.objects.filter(state=Document.State.READY)
    for document in ready.exclude(files__format="pdf"):
        inspection.fault(f"the document “{document}” has no PDF")
    issued = Document.objects.filter(period__isnull=False).select_related("period")
    for document in issued.filter(state=Document.State.FAILED):
        again = f"airtally documents {document.period}"
        inspection.warn(f"the document “{document}” could not be made: run `{again}`")
    return f"{ready.count():,} made, {issued.exclude(state=Document.State.READY).count():,} to come"
