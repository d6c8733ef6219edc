from django.apps import AppConfig
from django.core import checks

from portal.operations.system_packages import check_system_packages
from portal.registry import FileFacts, register_check, register_files, register_schedule


class DocumentsConfig(AppConfig):
    name = "reports.documents"

    def ready(self) -> None:
        register_schedule("reports.documents.issuing.queue_stragglers", minutes=60)
        register_files("documents.DocumentFile.file", FileFacts("size_bytes", "sha256"))
        register_check("the documents", "reports.documents.checking.check_documents")
        checks.register(check_system_packages, deploy=True)
