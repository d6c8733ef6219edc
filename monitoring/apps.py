from typing import Any

from django.apps import AppConfig

from portal.former_names import register_former_name

# A home of an earlier release may still have these in its queue.
FORMER_TASK_NAMES = {
    "monitoring.alerts.check_health": "monitoring.health.alerts",
    "monitoring.alerts.check_health_in_bulk": "monitoring.health.alerts",
    "monitoring.live.resume_channels": "monitoring.matching.resuming",
    "monitoring.live.retry_set_aside": "monitoring.matching.resuming",
    "monitoring.past_air.request_search": "monitoring.matching.past_air",
    "monitoring.past_air.search_past_air": "monitoring.matching.past_air",
    "monitoring.recordings.resume_recordings": "monitoring.air.recordings",
    "monitoring.retention.apply_retention": "monitoring.proof.retention",
}


class MonitoringConfig(AppConfig):
    name = "monitoring"

    def ready(self) -> None:
        from catalog import recogniser, signals
        from monitoring.matching.past_air import note_new_masters
        from monitoring.signals import channel_moved
        from monitoring.stored import register_what_is_stored
        from portal import registry

        recogniser.register("monitoring.recogniser")
        signals.masters_matchable.connect(note_new_masters)
        signals.song_merged.connect(_move_plays)
        channel_moved.connect(_follow_channel)
        signals.master_moved.connect(_move_heard_plays)
        signals.master_given_up.connect(_leave_plays_behind)

        register_what_is_stored()
        registry.register_exporter("plays", "monitoring.plays.exports.export_plays", "every play")
        registry.register_exporter(
            "airings", "monitoring.plays.exports.export_airings", "each airing once"
        )
        registry.register_exporter(
            "coverage",
            "monitoring.matching.unidentified.export_coverage",
            "each station's monitored air, and its unidentified music",
        )
        registry.register_process("capture", "capture")
        registry.register_schedule(
            "monitoring.matching.resuming.resume_channels", minutes=1, live=True
        )
        registry.register_schedule("monitoring.matching.resuming.retry_set_aside", minutes=24 * 60)
        registry.register_schedule(
            "monitoring.matching.passed_over.retry_returned_files", minutes=5
        )
        registry.register_schedule("monitoring.matching.lost_masters.recover_masters", minutes=5)
        registry.register_schedule("monitoring.air.recordings.resume_recordings", minutes=5)
        registry.register_schedule("monitoring.matching.past_air.request_search", minutes=5)
        registry.register_schedule("monitoring.matching.music.measure_old_blocks", minutes=24 * 60)
        registry.register_schedule("monitoring.masters.index.merge_segments", minutes=15)
        registry.register_schedule("monitoring.proof.retention.apply_retention", minutes=5)
        registry.register_schedule("monitoring.health.alerts.check_health", minutes=1, live=True)
        registry.register_schedule("monitoring.health.alerts.check_health_in_bulk", minutes=5)
        for former, present_module in FORMER_TASK_NAMES.items():
            register_former_name(former, present_module)


def _move_plays(**signal: Any) -> None:
    from monitoring.plays.moving import move_plays

    move_plays(signal["source"], signal["target"])


def _move_heard_plays(**signal: Any) -> None:
    from monitoring.plays.moving import move_plays

    move_plays(signal["source"], signal["target"], heard_by=signal["master"])


def _leave_plays_behind(**signal: Any) -> None:
    from monitoring.plays.moving import leave_plays_behind

    leave_plays_behind(signal["master"])


def _follow_channel(**signal: Any) -> None:
    from monitoring.corrections.channel_moves import follow_channel

    follow_channel(signal["giver"], signal["taker"], signal["since"], signal["is_undone"])
