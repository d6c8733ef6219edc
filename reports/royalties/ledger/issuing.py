"""Turn a period's totals into its statements."""

from dataclasses import asdict
from datetime import date
from decimal import Decimal

from catalog.batches import BATCH_SIZE, fetch_in
from catalog.models import Holder, Song
from monitoring.air.coverage import station_coverage
from monitoring.models import Play, Station
from reports.royalties.arithmetic.balances import settle
from reports.royalties.ledger.accounts import read_accounts
from reports.royalties.ledger.booking import insert_rows
from reports.royalties.ledger.tally import Tally
from reports.royalties.models import (
    Charge,
    FeeStatement,
    StatedSong,
    Statement,
    StationCoverage,
    Threshold,
    Withholding,
)
from reports.royalties.months import month_bounds


def issue_statements(period_id: int, month: date, tally: Tally) -> None:
    """One for each holder and currency with a line, a payment or a balance."""
    accounts = read_accounts()
    moving = {key for key, each in accounts.items() if each.stated_minor or each.paid_since_minor}
    keys = moving | tally.holders.keys()
    holders = Holder.objects.values_list("pk", "name")
    names = dict(fetch_in(holders, "pk", (holder_id for holder_id, _ in keys)))
    percents = dict(Withholding.objects.values_list("holder", "percent"))
    thresholds = {(t.holder_id, t.currency): t.amount_minor for t in Threshold.objects.all()}
    statements = []
    for serial, key in enumerate(sorted(keys, key=lambda key: (names[key[0]].casefold(), key)), 1):
        holder_id, currency = key
        account, total = accounts[key], tally.holders[key]
        percent, threshold_minor = percents.get(holder_id, Decimal(0)), thresholds.get(key, 0)
        settlement = settle(
            brought_forward_minor=account.balance_minor,
            earned_minor=total.earnings_minor + total.adjustments_minor,
            withholding_percent=percent,
            withheld_before_minor=account.withheld_minor,
            threshold_minor=threshold_minor,
        )
        statements.append(
            Statement(
                period_id=period_id,
                holder_id=holder_id,
                holder_name=names[holder_id],
                number=f"R-{month:%Y%m}-{serial:05}",
                currency=currency,
                opening_minor=account.stated_minor,
                paid_minor=account.paid_since_minor,
                withholding_percent=percent,
                threshold_minor=threshold_minor,
                **asdict(total),
                **settlement._asdict(),
            )
        )
    Statement.objects.bulk_create(statements, batch_size=BATCH_SIZE)


def issue_fee_statements(period_id: int, month: date, tally: Tally) -> None:
    names = dict(Station.objects.values_list("pk", "name"))
    keys = sorted(tally.stations, key=lambda key: (names[key[0]].casefold(), key))
    FeeStatement.objects.bulk_create(
        FeeStatement(
            period_id=period_id,
            station_id=station_id,
            station_name=names[station_id],
            number=f"F-{month:%Y%m}-{serial:04}",
            currency=currency,
            **asdict(tally.stations[station_id, currency]),
        )
        for serial, (station_id, currency) in enumerate(keys, 1)
    )


def record_songs(period_id: int) -> None:
    charged = Charge.objects.filter(period=period_id).values("song")
    names = ("title", "version", "isrc", "artist_name", "key", "search_text")
    songs = Song.objects.filter(pk__in=charged).values_list("pk", *names)
    rows = [(period_id, *song) for song in songs]
    insert_rows(StatedSong, ("period_id", "song_id", *names), rows)


def record_coverage(period_id: int, month: date) -> None:
    for station in Station.objects.all():
        start, end = month_bounds(month, station.zone)
        coverage = station_coverage(station, start, end)
        plays = Play.objects.counted().filter(
            channel__station=station, start__gte=start, start__lt=end
        )
        StationCoverage.objects.create(
            period_id=period_id,
            station=station,
            monitored_s=coverage.total_s - coverage.unmonitored_s,
            total_s=coverage.total_s,
            manual_plays=plays.filter(origin=Play.Origin.MANUAL).count(),
        )
