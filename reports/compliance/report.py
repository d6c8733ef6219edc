"""A station's compliance over some days: what the page, its home card and the PDF all show."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from monitoring.air.backlog import unmatched_seconds
from monitoring.air.coverage import Coverage, station_coverage
from portal.ui import formats
from reports.compliance.comparing.outcomes import Kind
from reports.compliance.sections.adverts import Delivery, State, measure_deliveries
from reports.compliance.sections.fees import Fees, fees_of
from reports.compliance.sections.licence import Leave
from reports.compliance.sections.log import LogAgainstAir
from reports.compliance.sections.quota import QuotaResult, measure_quotas
from reports.compliance.sections.scope import Scope


class Concern(NamedTuple):
    text: str
    url: str


class Report:
    def __init__(self, scope: Scope) -> None:
        self.scope, self.station = scope, scope.station
        self.log, self.leave = LogAgainstAir(scope), Leave(scope)

    @cached_property
    def quotas(self) -> list[QuotaResult]:
        return measure_quotas(self.scope)

    @cached_property
    def deliveries(self) -> list[Delivery]:
        bookings = self.station.bookings.select_related("song").filter(
            first_day__lte=self.scope.last_day, last_day__gte=self.scope.first_day
        )
        return measure_deliveries(list(bookings))

    @cached_property
    def fees(self) -> Fees:
        return fees_of(self.scope)

    @cached_property
    def coverage(self) -> Coverage:
        return station_coverage(self.station, self.scope.start, self.scope.end)

    @cached_property
    def unmatched_s(self) -> float:
        return unmatched_seconds(self.scope.start, self.scope.end, self.station)

    @property
    def spots_aired(self) -> int:
        """Spots beyond one booking do not make up for another."""
        return sum(min(each.aired, each.booking.spots) for each in self.deliveries)

    @property
    def spots_booked(self) -> int:
        return sum(each.booking.spots for each in self.deliveries)

    @property
    def lowest_quota(self) -> QuotaResult | None:
        """The one that has least to spare."""
        measured = [each for each in self.quotas if each.share is not None]
        return min(
            measured, key=lambda each: (each.share or 0) - each.quota.least_share, default=None
        )

    @property
    def days(self) -> dict[str, str]:
        return {"first_day": str(self.scope.first_day), "last_day": str(self.scope.last_day)}

    @property
    def query(self) -> str:
        return urlencode(self.days)

    @cached_property
    def concerns(self) -> list[Concern]:
        """What the station should look into, the gravest first."""
        return [*self._of_licence(), *self._of_terms(), *self._of_log()]

    def url(self, page: str = "", **filters: str) -> str:
        path = reverse(f"reports:compliance-{page or 'station'}", args=[self.station.pk])
        return f"{path}?{urlencode(self.days | filters)}"

    def _of_licence(self) -> Iterator[Concern]:
        leave, section = self.leave, f"{self.url()}#licence"
        if not leave.licences:
            yield Concern(_("No licence is on record."), section)
        elif not leave.licensed_until:
            yield Concern(_("No licence is in force today."), section)
        elif leave.ends_soon:
            day = date_format(leave.licensed_until, "j F Y")
            yield Concern(_("The licence ends on %s.") % day, section)
        if count := leave.counts["unlicensed"]:
            text = ngettext(
                "%s play was outside the licence.", "%s plays were outside the licence.", count
            )
            yield Concern(text % formats.number(count), self.url("breaches"))
        if count := leave.counts["blocked"]:
            text = ngettext(
                "%s play was of a blocked song.", "%s plays were of blocked songs.", count
            )
            yield Concern(text % formats.number(count), self.url("breaches"))

    def _of_terms(self) -> Iterator[Concern]:
        for result in filter(lambda result: result.is_short, self.quotas):
            text = _("%(quota)s: %(share)s of identified music, under %(least)s%%.")
            figures = {
                "quota": result.quota,
                "share": formats.percent(result.share, 1),
                "least": formats.plain(result.quota.percent),
            }
            yield Concern(text % figures, f"{self.url()}#quota")
        for delivery in self.deliveries:
            if delivery.state in (State.SHORT, State.UNPROVEN):
                booking = delivery.booking
                text = _("%(advert)s: %(aired)s of %(booked)s booked spots were heard.")
                figures = {"advert": booking, "aired": delivery.aired, "booked": booking.spots}
                yield Concern(text % figures, booking.get_absolute_url())

    def _of_log(self) -> Iterator[Concern]:
        if count := self.log.counts[Kind.UNREPORTED]:
            text = ngettext(
                "%s play is missing from the log.", "%s plays are missing from the log.", count
            )
            url = self.url("findings", finding=Kind.UNREPORTED)
            yield Concern(text % formats.number(count), url)
        if count := self.log.counts[Kind.NOT_HEARD]:
            text = ngettext(
                "%s logged song was not heard.", "%s logged songs were not heard.", count
            )
            url = self.url("findings", finding=Kind.NOT_HEARD)
            yield Concern(text % formats.number(count), url)
        if not self.log.logs:
            yield Concern(_("No playout log covers these days."), self.url("logs"))
