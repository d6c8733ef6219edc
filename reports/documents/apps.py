from django.apps import AppConfig

from portal.registry import register_schedule


class DocumentsConfig(AppConfig):
    name = "reports.documents"

    def ready(self) -> None:
        register_schedule("reports.documents.issuing.queue_stragglers", minutes=60)
