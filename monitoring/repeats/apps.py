from django.apps import AppConfig
from django.db.models.signals import post_delete, post_save


class RepeatsConfig(AppConfig):
    name = "monitoring.repeats"

    def ready(self) -> None:
        from catalog.signals import labels_merging
        from monitoring.models import Play
        from monitoring.repeats.channel_moves import follow_channel
        from monitoring.repeats.counting import note_play
        from monitoring.repeats.holds import holds_of_claims
        from monitoring.repeats.merges import withdraw_twin_claims
        from monitoring.signals import channel_moved, collecting_holds
        from portal import registry

        post_save.connect(note_play, Play)
        post_delete.connect(note_play, Play)
        labels_merging.connect(withdraw_twin_claims)
        channel_moved.connect(follow_channel)
        collecting_holds.connect(holds_of_claims)
        registry.register_schedule("monitoring.repeats.finding.find_repeats", minutes=15)
        registry.register_exporter(
            "repeats", "monitoring.repeats.exports.export_repeats", "unknown repeats"
        )
        audio = registry.FileFacts(
            sha256="audio_sha256", has_header=True, remake="monitoring.repeats.audio.cut_again"
        )
        registry.register_files("repeats.Repeat.audio", audio)
        registry.register_bookkeeping("repeats.Search")
