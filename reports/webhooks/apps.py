from django.apps import AppConfig
from django.db.models.signals import post_save, pre_delete

from monitoring.signals import plays_updated
from portal.registry import register_bookkeeping, register_schedule


class WebhooksConfig(AppConfig):
    name = "reports.webhooks"

    def ready(self) -> None:
        from reports.webhooks import events

        post_save.connect(events.play_saved, "monitoring.Play")
        plays_updated.connect(events.plays_updated)
        pre_delete.connect(events.play_deleted, "monitoring.Play")
        register_schedule("reports.webhooks.noticing.notice_news", minutes=1, live=True)
        register_schedule("reports.webhooks.sending.queue_due", minutes=1)
        register_schedule("reports.webhooks.sending.forget_old_messages", minutes=24 * 60)
        register_bookkeeping("webhooks.Bookmark")
