from argparse import ArgumentParser

from django.apps import AppConfig
from django.db.models import Q
from django.utils.translation import gettext_lazy as _


class CatalogConfig(AppConfig):
    name = "catalog"
    verbose_name = _("Catalogue")

    def ready(self) -> None:
        from catalog import signals
        from catalog.roster import sponsoring
        from catalog.shares.holders import link_credited
        from portal import registry
        from portal.accounts import signals as accounts

        accounts.granting_artist.connect(sponsoring.note_grant)
        accounts.artist_withdrawn.connect(sponsoring.end_sponsorship)
        for change in (accounts.artist_granted, signals.songs_written, signals.shares_changed):
            change.connect(sponsoring.pause_outgrown)
        signals.credits_changed.connect(link_credited)

        registry.register_exporter(
            "catalog", "catalog.exports.export_catalogue", "every song, as ingest reads it"
        )
        registry.register_loader(
            "shares",
            "catalog.shares.loading.load_command",
            "who holds each song's rights",
            _share_options,
        )
        registry.register_exporter("shares", "catalog.shares.loading.export_shares", "every share")
        registry.register_schedule("catalog.conflicts.checking.check_new_masters", minutes=10)
        registry.register_schedule("catalog.conflicts.telling.mail_notices", minutes=10)
        registry.register_schedule("catalog.uploads.receiving.discard_abandoned_deliveries", 1440)
        registry.register_bookkeeping("catalog.Revision")
        advise = "catalog.ingest.restoring.advise_on_master"
        registry.register_files(
            "catalog.Master.file", registry.FileFacts("size_bytes", "sha256", advise=advise)
        )
        # A ZIP's entries name its file too. Its own row comes first, and is the one that counts.
        imported = Q(delivery__state="done")
        registry.register_files(
            "catalog.DeliveryFile.upload", registry.FileFacts("size_bytes", "sha256", imported)
        )


def _share_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--replace", action="store_true", help="remove the other sets of the table's songs"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="say what would change, and whose money would move"
    )
