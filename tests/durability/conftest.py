"""Every test here starts from a copy of the first release's fixture, on one database or both."""

import json
import shutil
import tarfile
from types import SimpleNamespace

import pytest

from demo.audio_files import write_audio
from demo.music import compose
from tests.durability import society
from tests.durability.sites import Site
from tests.postgres import Postgres, programs_folder


@pytest.fixture(scope="session")
def postgres():
    if not programs_folder():
        pytest.skip("PostgreSQL is not installed")
    with Postgres() as server:
        yield server


@pytest.fixture(scope="session")
def unpack(tmp_path_factory):
    def unpacked(fixture):
        folder = tmp_path_factory.mktemp("release")
        with tarfile.open(fixture) as archive:
            archive.extractall(folder, filter="data")
        known = json.loads((folder / "known.json").read_text())
        return SimpleNamespace(home=folder / "home", backup=folder / "backup.tar", **known)

    return unpacked


@pytest.fixture(scope="session")
def release(unpack):
    return unpack(society.FIXTURES[0])


@pytest.fixture(scope="session")
def air(release):
    return next((release.home / "files/air").rglob("*.mp3"))


@pytest.fixture(scope="session")
def new_masters(tmp_path_factory):
    folder = tmp_path_factory.mktemp("masters")
    for seed in (11, 12, 13):
        write_audio(folder / f"{seed}.flac", compose(seed, 12), tags={"title": f"New {seed}"})
    return folder


@pytest.fixture(scope="session")
def sqlite_original(release, tmp_path_factory):
    site = Site(shutil.copytree(release.home, tmp_path_factory.mktemp("sqlite") / "home"))
    site("migrate")
    return site


@pytest.fixture(scope="session")
def postgresql_original(release, postgres, tmp_path_factory):
    """Restored from SQLite, at the second attempt."""
    site = Site(tmp_path_factory.mktemp("postgresql") / "home", postgres.new_database())
    site.kill("restore", release.backup, at=society.MID_RESTORE)
    site("restore", release.backup)
    return site


@pytest.fixture
def copy_site(request, tmp_path):
    def copy(database, folder=tmp_path, options=""):
        original = request.getfixturevalue(f"{database}_original")
        home = shutil.copytree(original.home, folder / "home")
        if database == "sqlite":
            return Site(home)
        template = original.database_url.rpartition("/")[2]
        postgres = request.getfixturevalue("postgres")
        return Site(home, postgres.new_database(f"TEMPLATE {template} {options}"))

    return copy


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    return request.param


@pytest.fixture
def site(copy_site, database):
    return copy_site(database)
