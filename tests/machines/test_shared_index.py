"""Several homes on one storage, in one process."""

import shutil
from datetime import timedelta

import pytest

from catalog.models import Master, Revision
from monitoring.masters import current_index, index, sharing
from monitoring.masters.index import merge_segments
from tests.catalog.deliveries import ingest, track


class Homes:
    def __init__(self, settings, folder):
        self.settings, self.folder, self.built = settings, folder, []
        self.shared = settings.MEDIA_ROOT / "index"

    def on(self, name):
        self.settings.AIRTALLY_HOME = self.folder / name
        self.built.clear()
        return self

    def register(self, *seeds):
        assert ingest(*(track(self.folder / f"{seed}.flac", seed) for seed in seeds)).ok
        current_index()

    def segments(self):
        return sorted((len(s.keys), s.path.name) for s in current_index().segments)


@pytest.fixture
def homes(db, settings, tmp_path, monkeypatch):
    homes, load = Homes(settings, tmp_path), index.load_fingerprint
    monkeypatch.setattr(index, "may_be_several", lambda: True)
    monkeypatch.setattr(index, "load_fingerprint", lambda key: homes.built.append(key) or load(key))
    monkeypatch.setattr("monitoring.engine.index.folder.PROMPT_MERGE_S", 0)
    homes.on("a").register(1, 2)
    merge_segments()
    return homes


def harm(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 3] ^= 1
    with path.open("r+b") as file:
        file.write(data)


def test_a_new_machine_builds_only_what_came_after_the_last_merge(homes):
    (published,) = homes.segments()
    homes.register(3)
    assert published in homes.on("b").segments()
    assert homes.built == [Master.objects.get(file_name="3.flac").sha256]


def test_a_merge_on_one_machine_reaches_the_others(homes):
    for seed in (3, 4):
        homes.on("a").register(seed)
        homes.on("b").segments()
    assert len(homes.segments()) == 3
    merge_segments()
    ((masters, name),) = homes.segments()
    assert (masters, homes.on("a").segments(), homes.built) == (4, [(4, name)], [])
    assert [path.name for path in (homes.folder / "a/index").rglob("*.segment")] == [name]

    revision = Revision.current()
    merge_segments()
    assert Revision.current() == revision


@pytest.mark.parametrize("fault", [harm, lambda path: path.unlink()], ids=["damaged", "lost"])
def test_a_bad_copy_in_storage_is_built_again_and_replaced(homes, fault):
    fault(*homes.shared.glob("*.segment"))
    assert [masters for masters, _name in homes.on("b").segments()] == [2]
    assert len(homes.built) == 2
    merge_segments()
    assert homes.segments() == homes.on("c").segments()
    assert homes.built == []


def test_a_bad_copy_in_the_home_is_fetched_again_even_while_in_use(homes):
    before = homes.on("b").segments()
    (path,) = (homes.folder / "b/index").glob("*.segment")
    path.write_bytes(b"\xff" * path.stat().st_size)
    assert (homes.segments(), homes.built) == (before, [])
    assert path.read_bytes() == (homes.shared / path.name).read_bytes()


@pytest.mark.parametrize("contents", [b"", b"[]", b'{"version": [1, 2], "segments": ["../x"]}'])
def test_a_damaged_layout_is_superseded(homes, contents):
    next(homes.shared.glob("layout-*")).write_bytes(contents)
    homes.on("b")
    merge_segments()
    assert homes.segments() == homes.on("c").segments()
    assert homes.built == []


def test_the_loser_of_two_merges_at_once_follows_the_winner(homes, monkeypatch):
    homes.register(3)
    upload = sharing._upload

    def upload_while_b_merges(segments):
        monkeypatch.setattr(sharing, "_upload", upload)
        homes.on("b")
        merge_segments()
        homes.on("a")
        return upload(segments)

    monkeypatch.setattr(sharing, "_upload", upload_while_b_merges)
    merge_segments()
    assert len(list(homes.shared.glob("layout-*"))) == 2
    assert homes.on("a").segments() == homes.on("b").segments()


def test_storage_keeps_the_last_two_layouts(homes, monkeypatch):
    monkeypatch.setattr(sharing, "UNLISTED_KEPT", timedelta())
    names = []
    for seed in (3, 4, 5):
        homes.register(seed)
        merge_segments()
        names += [name for _masters, name in homes.segments()]
    assert {path.name for path in homes.shared.iterdir()} == {
        "layout-0000000003.json",
        "layout-0000000004.json",
        *names[1:],
    }


def test_the_shared_copy_may_be_deleted(homes):
    shutil.rmtree(homes.shared)
    merge_segments()
    assert homes.segments() == homes.on("b").segments()
    assert homes.built == []
