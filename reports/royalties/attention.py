"""What an operator should look at before closing a month. None of it prevents the close."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, cast

from django.db.models import Min, Q
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from catalog.models import Right, Song
from monitoring.air.backlog import unmatched_seconds
from monitoring.air.coverage import station_coverage
from monitoring.models import Play, Station
from monitoring.models.plays import PlayQuerySet
from monitoring.times import midnight
from portal.ui import formats
from reports.royalties.models import EstimatedSuspense, Period, Tariff
from reports.royalties.months import month_bounds, open_months
from reports.royalties.payments import amounts_due
from reports.royalties.signals import gathering_concerns
from reports.royalties.totals import estimated_totals

FULL_COVERAGE = 0.995  # what rounds to 100%
GAPS_NAMED = 10  # the worst ones
MONTHS_NAMED = 12


class Concern(NamedTuple):
    kind: str
    text: str
    url: str


def concerns(month: date) -> list[Concern]:
    stations = list(Station.objects.all())
    return [
        *_plays(month, stations),
        *_of_other_apps(month),
        *_shares(month),
        *_air(month, stations),
        *_earlier_months(month),
        *_payouts(),
    ]


def unpriced_plays(month: date, right: str) -> PlayQuerySet:
    """A tariff lasts until the next, so these are the plays before their station's first."""
    tariffs = Tariff.objects.filter(right=right)
    first_days = dict(tariffs.values_list("station").annotate(Min("valid_from")))
    unpriced = Q(pk__in=[])
    for station in Station.objects.all():
        start, end = month_bounds(month, station.zone)
        if station.pk in first_days:
            end = min(end, midnight(first_days[station.pk], station.zone))
        if start < end:
            unpriced |= Q(channel__in=station.channels.all(), start__gte=start, start__lt=end)
    return Play.objects.counted().filter(unpriced, song__kind=Song.Kind.MUSIC)


def collected_rights() -> list[str]:
    """An installation with no tariff at all for a right is taken not to collect it."""
    priced = set(Tariff.objects.values_list("right", flat=True))
    return [right for right in Right.values if right in priced or not priced]


def _plays(month: date, stations: list[Station]) -> Iterator[Concern]:
    in_review = 0
    for station in stations:
        start, end = month_bounds(month, station.zone)
        plays = Play.objects.filter(channel__station=station, start__gte=start, start__lt=end)
        in_review += plays.in_review().count()
    if in_review:
        text = ngettext(
            "%s play is in review, and earns nothing until it is accepted.",
            "%s plays are in review, and earn nothing until they are accepted.",
            in_review,
        )
        url = reverse("reports:review")
        yield Concern("review", text % formats.number(in_review), url)
    for right in collected_rights():
        if count := unpriced_plays(month, right).count():
            text = ngettext(
                "%(count)s play is unpriced: its station has no tariff for the %(right)s right.",
                "%(count)s plays are unpriced: no tariff for the %(right)s right covers them.",
                count,
            )
            values = {"count": formats.number(count), "right": Right(right).label.lower()}
            yield Concern(
                "unpriced", text % values, reverse("reports:unpriced", args=[month, right])
            )


def _of_other_apps(month: date) -> Iterator[Concern]:
    for _receiver, found in gathering_concerns.send(Period, month=month):
        yield from cast(list[Concern], found)


def _shares(month: date) -> Iterator[Concern]:
    if period := Period.objects.filter(month=month).first():
        charges = period.charges.filter(reason="", song__isnull=False).exclude(suspense_cause="")
        count, url = charges.values("song").distinct().count(), reverse("reports:suspense")
    else:
        songs = EstimatedSuspense.objects.filter(estimate__month=month).values("song")
        count, url = songs.distinct().count(), reverse("reports:missing_shares", args=[month])
    if count:
        text = ngettext(
            "%s song has missing or disputed shares. That part goes to suspense.",
            "%s songs have missing or disputed shares. Those parts go to suspense.",
            count,
        )
        yield Concern("shares", text % formats.number(count), url)


def _air(month: date, stations: list[Station]) -> Iterator[Concern]:
    gaps = []
    for station in stations:
        start, end = month_bounds(month, station.zone)
        coverage = station_coverage(station, start, end)
        if coverage.total_s and coverage.monitored_share < FULL_COVERAGE:
            share = formats.share(coverage.monitored_share)
            text = _("%(station)s was monitored for %(share)s of the month.")
            values = {"station": station, "share": share}
            concern = Concern("coverage", text % values, station.get_absolute_url())
            gaps.append((coverage.monitored_share, concern))
        if waiting_s := unmatched_seconds(start, end, station):
            text = _("%(station)s has %(airtime)s of air that is not matched yet.")
            values = {"station": station, "airtime": formats.airtime(waiting_s)}
            yield Concern("backlog", text % values, station.get_absolute_url())
    yield from (concern for _share, concern in sorted(gaps)[:GAPS_NAMED])
    if (others := len(gaps) - GAPS_NAMED) > 0:
        text = ngettext("%s more station has gaps.", "%s more stations have gaps.", others)
        yield Concern("coverage", text % formats.number(others), reverse("monitoring:stations"))


def _earlier_months(month: date) -> Iterator[Concern]:
    earlier = [each for each in open_months() if each < month]
    if not earlier:
        return
    names = [f"{each:%Y-%m}" for each in earlier]
    if len(names) > MONTHS_NAMED:
        names[MONTHS_NAMED - 1 : -1] = ["…"]
    text = _("Earlier months are still open, and unpaid until closed: %s.") % ", ".join(names)
    if estimated_totals(month) != estimated_totals(month, earlier):
        text += " " + _("Closed before them, this month takes over their pending adjustments.")
    yield Concern("open_months", text, reverse("reports:periods"))


def _payouts() -> Iterator[Concern]:
    if count := amounts_due().count():
        text = ngettext(
            "%s payout has no recorded payment, and will be stated as payable again.",
            "%s payouts have no recorded payment, and will be stated as payable again.",
            count,
        )
        yield Concern("payouts", text % formats.number(count), reverse("reports:payouts"))
