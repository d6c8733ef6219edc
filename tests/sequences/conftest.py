from functools import partial

import pytest

from catalog.models import Song
from monitoring.channels.editing import add_channel
from monitoring.models import Station
from tests.catalog.deliveries import load
from tests.reports.royalties.books import HEADERS, command
from tests.sequences.agreement import HOLDERS, TARIFFS
from tests.sequences.model import CHANNELS
from tests.sequences.shows import TUNES, RememberingEngine, write_files
from tests.sequences.society import ZONE, Society

ISRCS = {tune: f"ZZTST250000{number}" for number, tune in enumerate(TUNES)}


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    return write_files(tmp_path_factory.mktemp("shows"))


@pytest.fixture(scope="session")
def engine():
    return RememberingEngine()


@pytest.fixture
def society(files, engine, make_user, run_tasks, monkeypatch, tmp_path):
    """Two stations with tariffs, and three songs with a holder each. Nothing has aired."""
    monkeypatch.setattr("reports.api.conf.REQUESTS_A_MINUTE", 10**6)
    for name, (station, _delay_s) in CHANNELS.items():
        add_channel(None, name, station_name=station, timezone=ZONE.key)
    songs = [f"{isrc},{tune},{tune}.wav" for tune, isrc in ISRCS.items()]
    load(tmp_path, "\n".join(["isrc,title,file", *songs]), "Sine", *map(files.get, TUNES))
    rights = ("recording", "composition")
    tables = {
        "shares": [f"{ISRCS[t]},{HOLDERS[t]},100,,,,{right}" for t in TUNES for right in rights],
        "tariffs": [f"{station},{terms}" for station in Station.objects.all() for terms in TARIFFS],
    }
    for kind, rows in tables.items():
        (tmp_path / "table.csv").write_text("\n".join([HEADERS[kind], *rows]))
        command("load", kind, tmp_path / "table.csv")
    run_tasks()
    engine.stand_in(monkeypatch)
    # It objects as North, and otherwise as the label.
    claimant = make_user("claimant@example.org", of=Song.objects.first().label)
    Station.objects.get(name="North").accounts.add(claimant)
    return Society(files, claimant, partial(run_tasks, only="monitoring.matching."))
