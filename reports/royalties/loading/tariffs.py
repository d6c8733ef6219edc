from datetime import date
from decimal import Decimal

from django.db import transaction

from catalog.models import BEGINNING, Right
from monitoring.models import Station
from portal.models import User
from portal.names.tables import find_or_refuse
from portal.names.unique import NameBook
from portal.tables import Column, ReadOptions, Row, cells, read_table
from portal.tables.numbers import doubt_of_length
from portal.tables.reader import TableSource
from reports.royalties.currencies import parse_currency
from reports.royalties.ledger.inputs import terms_of
from reports.royalties.ledger.lock import lock_ledger
from reports.royalties.loading.outcome import outcome
from reports.royalties.models import Tariff
from reports.royalties.tariffs import save_tariff, tariff_faults

RIGHTS = {"recording": ["sound recording", "master"], "composition": ["work", "publishing"]}
BASES = {
    "play": ["per play", "plays"],
    "minute": ["per minute", "minutes"],
    "pool": ["monthly pool", "monthly"],
}
USUAL_MINIMUM_S = 30
COLUMNS = [
    Column("station", str, required=True, synonyms=("station name", "broadcaster")),
    Column("right", cells.choice(RIGHTS), required=True, synonyms=("rights",)),
    Column("basis", cells.choice(BASES), required=True),
    Column("amount", cells.decimal, required=True, synonyms=("rate", "price")),
    Column("currency", parse_currency, required=True),
    Column("from", cells.day, synonyms=("valid from", "effective", "start date", "date")),
    Column("min_seconds", cells.seconds, synonyms=("minimum seconds", "min length")),
    Column("fee_percent", cells.percent, synonyms=("fee", "admin fee", "administration fee")),
    Column("holdback_percent", cells.percent, synonyms=("holdback",)),
    Column("background_percent", cells.percent, synonyms=("background", "background rate")),
]


@transaction.atomic
def load_tariffs(
    source: TableSource, options: ReadOptions, replace: bool = False, actor: User | None = None
) -> str:
    table = read_table(source, COLUMNS, options)
    lock_ledger()
    stations = NameBook(Station.objects.all())
    stored = {_key(tariff): tariff for tariff in Tariff.objects.all()}
    loaded: dict[tuple[int, str, date], tuple[int, Tariff]] = {}
    for row in table:
        station = find_or_refuse(table, row.number, "station", stations, row["station"])
        if not station:
            continue
        if doubt := doubt_of_length(row["min_seconds"], USUAL_MINIMUM_S):
            table.refuse(row.number, "min_seconds", doubt)
            continue
        tariff = _tariff(row, station)
        if faults := tariff_faults(tariff):
            for column, cause in faults.items():
                table.refuse(row.number, column, cause)
            continue
        first_row, first = loaded.setdefault(_key(tariff), (row.number, tariff))
        old = stored.get(_key(tariff))
        if terms_of(first) != terms_of(tariff):
            cause = f"conflicts with row {first_row}: same station, right and day, other terms"
            table.refuse(row.number, "from", cause)
        elif old and terms_of(old) != terms_of(tariff) and not replace:
            cause = "conflicts with the stored tariff of this station, right and day"
            table.refuse(row.number, "from", f"{cause}: give a later day, or use --replace")
    table.check()

    counts = dict.fromkeys(("added", "replaced", "unchanged"), 0)
    for key, (_, tariff) in loaded.items():
        old = stored.get(key)
        if old and terms_of(old) == terms_of(tariff):
            counts["unchanged"] += 1
            continue
        tariff.pk = old.pk if old else None
        save_tariff(actor, tariff)
        counts["replaced" if old else "added"] += 1
    return outcome(table, "Tariffs", **counts)


def _key(tariff: Tariff) -> tuple[int, str, date]:
    return tariff.station_id, tariff.right, tariff.valid_from


def _tariff(row: Row, station: Station) -> Tariff:
    optional = ("min_seconds", "fee_percent", "holdback_percent")
    background = row["background_percent"]
    return Tariff(
        station=station,
        right=Right(row["right"]).value,
        valid_from=row["from"] or BEGINNING,
        **{name: row[name] for name in ("basis", "amount", "currency")},
        **{name: row[name] or Decimal(0) for name in optional},
        background_percent=Decimal(100) if background is None else background,
    )
