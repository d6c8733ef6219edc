from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError

from reports.royalties.attention import concerns
from reports.royalties.closing import close_period
from reports.royalties.estimates import refresh_estimate_of_close
from reports.royalties.models import Period
from reports.royalties.months import open_months, parse_month
from reports.royalties.totals import Totals, closed_totals, estimated_totals


class Command(BaseCommand):
    help = "Shows or closes a month's royalties."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        for action, help in (
            ("show", "Prints a month's totals and what needs attention, and books nothing."),
            ("close", "Closes a month for good and issues its statements."),
        ):
            subcommand = actions.add_parser(action, help=help, description=help)
            subcommand.add_argument("month", metavar="YYYY-MM")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            month = parse_month(options["month"])
        except ValueError as error:
            raise CommandError(error) from None
        try:
            self.close(month) if options["action"] == "close" else self.show(month)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None

    def close(self, month: date) -> None:
        period, was_closed_already = close_period(None, month)
        if was_closed_already:
            self.print_totals(f"{period} was closed already.", closed_totals(period))
            return
        # The payouts that are due now are this close's own.
        self.warn(month, but="payouts")
        heading = f"Closed {period}. Statements issued: {period.statements.count():,}."
        self.print_totals(heading, closed_totals(period))

    def show(self, month: date) -> None:
        if period := Period.objects.filter(month=month).first():
            self.print_totals(f"{period} is closed.", closed_totals(period))
            return
        refresh_estimate_of_close(month)
        self.warn(month)
        totals = estimated_totals(month, open_months())
        self.print_totals(f"{month:%Y-%m} is open. These are estimates.", totals)

    def warn(self, month: date, but: str = "") -> None:
        for concern in concerns(month):
            if concern.kind != but:
                self.stderr.write(f"warning: {concern.text}", self.style.WARNING)

    def print_totals(self, heading: str, totals: list[Totals]) -> None:
        self.stdout.write(heading)
        for each in totals:
            note = f" (adjustments: {each.adjustments})" if each.adjustments else ""
            self.stdout.write(
                f"{each.currency}: charged {each.charged}{note} = fees {each.fee}"
                f" + holders {each.holders} + suspense {each.suspense}"
            )
