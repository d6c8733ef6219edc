from argparse import ArgumentParser

from django.apps import AppConfig

from portal.registry import (
    register_check,
    register_exporter,
    register_loader,
    register_previewer,
    register_schedule,
)


class RoyaltiesConfig(AppConfig):
    name = "reports.royalties"
    label = "reports"  # which the tables, the migrations and the audit log hold

    def ready(self) -> None:
        loading = "reports.royalties.loading"
        register_loader(
            "tariffs", f"{loading}.tariffs.load_tariffs", "Stations' tariffs.", _replace
        )
        register_loader("plays", f"{loading}.plays.load_plays", "Manual plays.", _of_plays)
        register_loader("payments", f"{loading}.payouts.load_payments", "Payments made to holders.")
        register_loader(
            "terms", f"{loading}.payouts.load_terms", "Withholding and payout thresholds."
        )
        exports = "reports.royalties.exports"
        register_exporter("statements", f"{exports}.export_statements", "Closed periods' earnings.")
        register_exporter("pools", f"{exports}.export_pools", "What pools hold in suspense.")
        register_exporter("tariffs", f"{exports}.export_tariffs", "Every tariff.")
        register_check(
            "the ledger", "reports.royalties.ledger.checking.check_ledger", in_backups=True
        )
        register_previewer("change", "reports.royalties.previewing.try_change")
        register_previewer("adjustments", "reports.royalties.previewing.try_in_closed_months")
        register_schedule("reports.royalties.estimates.refresh_open_estimates", minutes=60)
        register_schedule("reports.royalties.estimates.refresh_all_estimates", minutes=24 * 60)


def _replace(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--replace",
        action="store_true",
        help="let a row correct the stored one that it conflicts with",
    )


def _of_plays(parser: ArgumentParser) -> None:
    _replace(parser)
    for flag, help in {
        "--confirm": "also load the rows that are left out as likely mistakes",
        "--remove": "remove the manual plays that the rows name, instead of adding them",
        "--dry-run": "store nothing, and say which airings and whose money would change",
    }.items():
        parser.add_argument(flag, action="store_true", help=help)
