from reports.documents.models.documents import Document, DocumentFile
from reports.documents.models.letterhead import Letterhead

__all__ = ["Document", "DocumentFile", "Letterhead"]
