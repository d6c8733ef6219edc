from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.db import transaction

from catalog.models import Right
from monitoring.models import Station
from portal.names.unique import find_by_name
from reports.royalties import pools
from reports.royalties.ledger.lock import lock_ledger
from reports.royalties.months import parse_month


class Command(BaseCommand):
    help = "Releases what a pool held back or had no plays for. `export pools` lists it."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        for action, help in (
            ("release", "Shows who would get a pool's money, and with --yes releases it."),
            ("undo", "Shows what undoing a release would take back, and with --yes undoes it."),
        ):
            subcommand = actions.add_parser(action, help=help, description=help)
            subcommand.add_argument("station")
            subcommand.add_argument("month", metavar="YYYY-MM")
            subcommand.add_argument("--right", choices=Right.values, help="if there are two pools")
            subcommand.add_argument("--currency", type=str.upper, help="likewise")
            subcommand.add_argument("--yes", action="store_true", help="do it")
            if action == "release":
                target = subcommand.add_mutually_exclusive_group(required=True)
                target.add_argument(
                    "--to-plays-of", metavar="YYYY-MM", help="the station's songs of a closed month"
                )
                target.add_argument("--to-station", action="store_true", help="as a credit")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            with transaction.atomic():
                lock_ledger()
                lines = self.run(self.find_pool(options), options)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        except ValueError as error:
            raise CommandError(error) from None
        self.stdout.write("\n".join(lines))

    def run(self, pool: pools.Pool, options: dict[str, Any]) -> list[str]:
        if options["action"] == "undo":
            movement, done = pools.preview_undoing(pool), "The release is undone."
            if options["yes"]:
                pools.undo_release(None, pool)
        else:
            plays_of = None if options["to_station"] else parse_month(options["to_plays_of"])
            movement, done = pools.preview_release(pool, plays_of), "Released."
            if options["yes"]:
                pools.release_pool(None, pool, plays_of)
        return [
            f"To be booked by the next close, in {pool.currency}:",
            *(
                f"  {name}: {amount}"
                for name, amount in [*movement.rows, ("Total", movement.total)]
            ),
            done if options["yes"] else "Nothing was changed. Add --yes to do this.",
        ]

    def find_pool(self, options: dict[str, Any]) -> pools.Pool:
        station = find_by_name(Station.objects.all(), options["station"])
        if not station:
            raise CommandError(f"no station is named “{options['station']}”")
        month = parse_month(options["month"])
        given = {name: options[name] for name in ("right", "currency") if options[name]}
        rows = pools.pool_breakdown().filter(station=station, month=month, **given)
        found = sorted({(row["right"], row["currency"]) for row in rows})
        if not found:
            raise CommandError(
                f"{station} has no such pool in suspense: see `airtally export pools`"
            )
        if len(found) > 1:
            choices = " or ".join(f"--right {right} --currency {code}" for right, code in found)
            raise CommandError(f"{station} has several pools in that month: add {choices}")
        return pools.Pool(station, month, *found[0])
