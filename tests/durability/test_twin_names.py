"""On SQLite the first release took names that differ only in the case of letters outside ASCII."""

import gzip
import io
import json
import shutil
from types import SimpleNamespace

import pytest

from portal.operations.backups.archive import FILES, KEYS, TABLES, ArchiveReader, ArchiveWriter
from tests.durability import society
from tests.durability.sites import Site
from tests.durability.society import HEARD, MARCH, A

UPPER, LOWER = "Радио Один", "радио один"
COMPOSED, DECOMPOSED = "Café", "Cafe\u0301"
# Copies of each table's first row, with these values and the ids from 101.
TWINS = {
    "monitoring_station": [{"name": name} for name in (UPPER, LOWER, COMPOSED, DECOMPOSED)],
    "monitoring_channel": [{"name": UPPER, "station_id": 101}, {"name": LOWER, "station_id": 102}],
    "portal_user": [{"email": "ivan@почта.example"}, {"email": "ivan@ПОЧТА.example"}],
}
EDITING = """
from monitoring.channels.editing import save_station
from monitoring.views.forms import StationForm
from portal.accounts import find_account
station = Station.objects.get(pk=102)
form = StationForm({"name": station.name, "timezone": "Europe/Moscow"}, instance=station)
assert form.is_valid(), form.errors
save_station(None, form.instance)
assert not StationForm({"name": "РАДИО ОДИН", "timezone": "UTC"}).is_valid()
assert [find_account(f"IVAN@{host}.example").pk for host in ("почта", "ПОЧТА")] == [101, 102]
"""
RENAMING = """
from monitoring.channels.editing import change_channel, save_station
change_channel(None, Channel.objects.get(pk=101), name="Первый")
for station in Station.objects.filter(pk__in=[102, 103]):
    station.name += " 2"
    save_station(None, station)
"""


def twin_rows(table, first_row):
    return [first_row | values | {"id": pk} for pk, values in enumerate(TWINS[table], 101)]


def add_twins_to_home(site):
    for table in TWINS:
        columns = [column[1] for column in site.sql(f"PRAGMA table_info({table})")]
        for row in twin_rows(table, {}):
            values = ", ".join(repr(row[name]) if name in row else name for name in columns)
            site.sql(f"INSERT INTO {table} SELECT {values} FROM {table} WHERE id = 1")


def add_twins_to_part(part):
    heading, *rows = map(json.loads, gzip.decompress(part).splitlines())
    if heading["table"] not in TWINS:
        return part
    first_row = dict(zip(heading["columns"], rows[0], strict=True))
    rows += [list(row.values()) for row in twin_rows(heading["table"], first_row)]
    lines = [heading | {"last_id": 110}, *rows]
    return gzip.compress("".join(json.dumps(line) + "\n" for line in lines).encode())


@pytest.fixture(scope="module")
def twins(release, tmp_path_factory):
    """The release's home and its backup, each with the twins."""
    folder = tmp_path_factory.mktemp("twins")
    add_twins_to_home(Site(shutil.copytree(release.home, folder / "home")))
    with release.backup.open("rb") as source, (folder / "backup.tar").open("wb") as target:
        archive = ArchiveReader(source)
        archive.check(lambda size_bytes: None)
        copy = ArchiveWriter(target, archive.manifest)
        for kind in (KEYS, FILES, TABLES):
            for name, content, _size_bytes in archive.folder(kind):
                data = add_twins_to_part(content.read()) if kind == TABLES else content.read()
                copy.add(f"{kind}/{name}", io.BytesIO(data), len(data))
        copy.finish()
    return SimpleNamespace(home=folder / "home", backup=folder / "backup.tar")


@pytest.fixture(params=["opened", "restored into SQLite", "restored into PostgreSQL"])
def site(request, twins, tmp_path):
    if request.param == "opened":
        return Site(shutil.copytree(twins.home, tmp_path / "home"))
    is_postgresql = request.param.endswith("PostgreSQL")
    url = request.getfixturevalue("postgres").new_database() if is_postgresql else None
    site = Site(tmp_path / "home", url)
    site("restore", twins.backup)
    return site


def test_twins_are_kept_and_reached_until_they_are_renamed(site, tmp_path):
    assert society.heard(site) == HEARD
    assert society.amounts(site, "2024-03") == MARCH
    if not site.database_url:
        assert site.sql("PRAGMA integrity_check") == [("ok",)]

    site("channel", "pause", LOWER)
    assert site.sql("SELECT id FROM monitoring_channel WHERE paused AND id > 100") == [(102,)]
    refusal = site("channel", "pause", "РАДИО ОДИН", check=False)
    assert f"could be “{UPPER}” or “{LOWER}”" in refusal.stderr

    tariffs, plays = tmp_path / "tariffs.csv", tmp_path / "plays.csv"
    names = enumerate((UPPER, LOWER, COMPOSED, DECOMPOSED), 101)
    rows = "".join(f"{name},recording,play,{pk},USD,2024-05-01\n" for pk, name in names)
    tariffs.write_text(f"station,right,basis,amount,currency,from\n{rows}")
    site("load", "tariffs", tariffs)
    assert site.count("reports_tariff WHERE amount = station_id AND station_id > 100") == 4
    rows = f"{UPPER},{A},2024-05-02T12:00,11\n{LOWER},{A},2024-05-02T12:00,12\n"
    plays.write_text(f"channel,isrc,start,seconds\n{rows}")
    site("load", "plays", plays)
    loaded = "SELECT channel_id, seconds FROM monitoring_play WHERE channel_id > 100 ORDER BY 1"
    assert site.sql(loaded) == [(101, 11), (102, 12)]
    site.python(EDITING)

    warnings = [line for line in site("verify").stdout.splitlines() if line.startswith("warning")]
    kinds = [line.split()[2] for line in warnings]
    assert kinds == [
        "accounts",
        "stations",
        "stations",
        "channels",
    ]
    assert all(part in warnings[1] for part in (UPPER, LOWER, "/stations/102/", "Rename one"))
    site.python(RENAMING)
    site("user", "disable", "ivan@ПОЧТА.example")
    site("channel", "resume", "РАДИО ОДИН")
    site("verify", "--strict")


@pytest.mark.parametrize("encoding", ["UTF8", "SQL_ASCII"])
def test_a_postgresql_with_the_c_locale_folds_names_too(postgres, tmp_path, encoding):
    url = postgres.new_database(f"TEMPLATE template0 LOCALE 'C' ENCODING '{encoding}'")
    script = f"""
from monitoring.channels.editing import station_named
from portal.names.lookups import Caseless
from portal.ui.listing import search_in
Station.objects.create(name={UPPER!r})
found = search_in("name")(Station.objects.order_by(Caseless("name")), "оДИН")
print(station_named(None, {LOWER!r}, None), found.get(), sep=",")
"""
    site = Site(tmp_path / "home", url)
    site("migrate")
    assert site.python(script) == f"{UPPER},{UPPER}\n"
