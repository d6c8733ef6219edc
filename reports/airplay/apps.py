from django.apps import AppConfig
from django.db.models.signals import post_migrate, post_save, pre_delete, pre_migrate, pre_save

from portal import registry

SCHEDULES = {
    "counting.recounting.recount_in_background": 1,
    "counting.days.pack_days": 10,
    "health.stored.recheck_songs": 1,
    "emails.first_plays.send_first_plays": 5,
    "emails.digest.send_digests": 60,
}


class AirplayConfig(AppConfig):
    name = "reports.airplay"

    def ready(self) -> None:
        from reports.airplay.counting import marking, recounting

        pre_migrate.connect(marking.remove_triggers, sender=self)
        post_migrate.connect(marking.install_triggers, sender=self)
        pre_delete.connect(recounting.recount_before_deleting, sender="monitoring.Channel")
        pre_save.connect(marking.note_zone_before_saving, sender="monitoring.Station")
        post_save.connect(marking.mark_station_after_saving, sender="monitoring.Station")
        for function, minutes in SCHEDULES.items():
            registry.register_schedule(f"reports.airplay.{function}", minutes)
