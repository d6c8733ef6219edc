from argparse import ArgumentParser

from django.apps import AppConfig
from django.db.models.signals import post_save

from catalog import signals
from monitoring.signals import channel_moved
from portal import registry


class ComplianceConfig(AppConfig):
    name = "reports.compliance"

    def ready(self) -> None:
        from reports.compliance import catalogue_changes, channel_moves

        signals.songs_written.connect(catalogue_changes.note_new_spellings)
        post_save.connect(catalogue_changes.note_new_spellings, sender="catalog.Song")
        signals.song_merged.connect(catalogue_changes.follow_merge)
        channel_moved.connect(channel_moves.keep_logs_apart)

        commands = "reports.compliance.commands"
        registry.register_loader(
            "log", f"{commands}.load", "a station's playout log", _add_log_arguments
        )
        registry.register_exporter(
            "compliance", f"{commands}.export", "logs against air", _add_export_arguments
        )
        registry.register_schedule("reports.compliance.findings.refresh_all", minutes=5)
        registry.register_schedule("reports.compliance.logs.pending.drop_abandoned", minutes=360)
        registry.register_files("compliance.PendingLog.file", registry.FileFacts(sha256="sha256"))
        registry.register_bookkeeping("compliance.CatalogueStamp")


def _add_log_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--channel", required=True, metavar="NAME")
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        dest="pairs",
        metavar="FIELD=COLUMN",
        help="a column of an unknown layout, such as title=Song; saved for the station",
    )


def _add_export_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--channel", metavar="NAME")
