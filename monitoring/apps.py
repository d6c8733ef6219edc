from typing import Any

from django.apps import AppConfig


class MonitoringConfig(AppConfig):
    name = "monitoring"

    def ready(self) -> None:
        from catalog import recogniser, signals
        from monitoring.past_air import note_new_masters
        from monitoring.stored import register_what_is_stored
        from portal import registry

        recogniser.register("monitoring.masters.recogniser")
        signals.masters_matchable.connect(note_new_masters)
        signals.song_merged.connect(_move_plays)

        register_what_is_stored()
        registry.register_exporter("plays", "monitoring.exports.export_plays", "every play")
        registry.register_process("capture", "capture")
        registry.register_schedule("monitoring.live.resume_channels", minutes=1, live=True)
        registry.register_schedule("monitoring.live.retry_set_aside", minutes=24 * 60)
        registry.register_schedule(
            "monitoring.matching.passed_over.retry_returned_files", minutes=5
        )
        registry.register_schedule("monitoring.masters.lost.recover_masters", minutes=5)
        registry.register_schedule("monitoring.recordings.resume_recordings", minutes=5)
        registry.register_schedule("monitoring.past_air.request_search", minutes=5)
        registry.register_schedule("monitoring.masters.index.merge_segments", minutes=15)
        registry.register_schedule("monitoring.retention.apply_retention", minutes=5)
        registry.register_schedule("monitoring.alerts.check_health", minutes=1, live=True)
        registry.register_schedule("monitoring.alerts.check_health_in_bulk", minutes=5)


def _move_plays(**signal: Any) -> None:
    from monitoring.plays.merges import move_plays

    move_plays(signal["source"], signal["target"])
