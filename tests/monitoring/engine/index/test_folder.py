import pickle
from functools import cache

import pytest

from monitoring.engine.index import folder as index_module
from monitoring.engine.index import segment
from monitoring.engine.index.folder import merge_index, sync_index
from tests.monitoring.engine.studio import master_of, on_air, part, plays_in, song


@cache
def master(key):
    return master_of(part(song(int(key) % 6 + 1), int(key) // 6 * 10, int(key) // 6 * 10 + 10))


class Catalogue:
    def __init__(self, folder):
        self.folder, self.loaded = folder, []

    def sync(self, *keys):
        self.loaded.clear()
        return sync_index(
            self.folder, map(str, keys), lambda key: self.loaded.append(key) or master(key)
        )

    def files(self):
        return sorted(self.folder.glob("*.segment"))


@pytest.fixture
def catalogue(tmp_path):
    return Catalogue(tmp_path / "index")


def heard(index, *keys):
    parts = (part(song(key % 6 + 1), key // 6 * 10, key // 6 * 10 + 10) for key in keys)
    return [int(play.master) for play in plays_in(index, on_air(*parts))]


def test_an_empty_index_matches_nothing(catalogue):
    assert heard(catalogue.sync(), 0) == []


def test_a_new_master_is_added_without_a_rebuild(catalogue):
    catalogue.sync(0, 1, 2, 3, 4)
    (before,) = catalogue.files()
    index = catalogue.sync(0, 1, 2, 3, 4, 5)
    assert catalogue.loaded == ["5"]
    assert before in catalogue.files()
    assert heard(index, 1, 5) == [1, 5]


def test_an_unchanged_catalogue_loads_nothing(catalogue):
    catalogue.sync(0, 1)
    assert len(catalogue.sync(1, 0)) == 2
    assert catalogue.loaded == []


def test_masters_added_one_by_one_stay_in_few_segments(catalogue):
    written = 0
    for count in range(1, 31):
        index = catalogue.sync(*range(count))
        written += len(catalogue.loaded)
        assert len(catalogue.files()) <= 4
    assert written < 30 * 5
    assert sorted(index.keys(), key=int) == [str(key) for key in range(30)]


def test_a_full_segment_is_followed_by_another(catalogue, monkeypatch):
    monkeypatch.setattr(segment, "SEGMENT_CAPACITY_S", 80)
    monkeypatch.setattr(index_module, "SEGMENT_CAPACITY_S", 80)
    index = catalogue.sync(*range(6))
    assert len(catalogue.files()) == 3
    assert heard(index, 0, 3, 5) == [0, 3, 5]


def test_large_merges_wait_for_the_background_and_lose_nothing(catalogue, monkeypatch):
    monkeypatch.setattr(index_module, "PROMPT_MERGE_S", 0)
    for count in (2, 4, 6):
        before = catalogue.sync(*range(count))
    assert len(catalogue.files()) == 3
    assert merge_index(catalogue.folder, map(str, range(6))) == 3
    assert merge_index(catalogue.folder, map(str, range(6))) == 0
    after = catalogue.sync(*range(6))
    assert (len(after.segments), catalogue.loaded) == (1, [])
    assert heard(before, 0, 3, 5) == heard(after, 0, 3, 5) == [0, 3, 5]


def test_a_master_added_during_a_merge_is_kept(catalogue, monkeypatch):
    monkeypatch.setattr(index_module, "PROMPT_MERGE_S", 0)
    catalogue.sync(0)
    catalogue.sync(0, 1)

    def write_after_an_upload(path, masters):
        if path.suffix == ".merging":
            catalogue.sync(0, 1, 2)
        segment.write_segment(path, masters)

    monkeypatch.setattr(index_module, "write_segment", write_after_an_upload)
    assert merge_index(catalogue.folder, ["0", "1"]) == 2
    assert heard(catalogue.sync(0, 1, 2), 0, 1, 2) == [0, 1, 2]
    assert catalogue.loaded == []


def test_a_merge_drops_removed_masters(catalogue):
    catalogue.sync(0, 1, 2)
    assert merge_index(catalogue.folder, ["1"]) == 1
    assert [each.keys for each in catalogue.sync(1).segments] == [["1"]]


def test_entries_sorted_through_the_scratch_file_are_the_same(tmp_path, monkeypatch):
    (at_once,) = Catalogue(tmp_path / "a").sync(*range(6)).segments
    monkeypatch.setattr(segment, "_SPILL_ENTRIES", 200)
    (spilled,) = Catalogue(tmp_path / "b").sync(*range(6)).segments
    assert spilled.path.read_bytes() == at_once.path.read_bytes()


def test_a_removed_master_stops_matching_at_once_and_can_return(catalogue):
    assert heard(catalogue.sync(0, 1, 2), 0, 1) == [0, 1]
    assert heard(catalogue.sync(0, 2), 0, 1) == [0]
    assert heard(catalogue.sync(0, 1, 2), 0, 1) == [0, 1]


def test_an_open_index_outlives_a_merge(catalogue):
    index = catalogue.sync(0)
    (old,) = catalogue.files()
    catalogue.sync(0, 1, 2)
    assert not old.exists()
    assert heard(index, 0, 1) == [0]


@pytest.mark.parametrize("harm", ["segment cut", "segment overwritten", "segment gone", "manifest"])
def test_damage_is_repaired(catalogue, harm):
    catalogue.sync(0, 1)
    (path,) = catalogue.files()
    if harm == "segment gone":
        path.unlink()
    elif harm == "manifest":
        (catalogue.folder / "manifest.json").write_text("{")
    else:
        path.write_bytes(bytes(100 if harm == "segment cut" else path.stat().st_size))
    assert heard(catalogue.sync(0, 1), 0, 1) == [0, 1]
    assert len(catalogue.files()) == 1


def test_a_failed_build_leaves_the_index_as_it_was(catalogue):
    catalogue.sync(0)
    with pytest.raises(KeyError):
        sync_index(catalogue.folder, ["0", "1"], {"0": master("0")}.__getitem__)
    assert heard(catalogue.sync(0), 0) == [0]
    assert catalogue.loaded == []


def test_an_index_can_be_sent_to_another_process(catalogue):
    assert heard(pickle.loads(pickle.dumps(catalogue.sync(0, 1))), 1) == [1]


def test_a_narrowed_index_finds_its_few_and_still_knows_the_rest(catalogue):
    narrowed = catalogue.sync(0, 1, 2).searching_only(["1"])
    assert heard(narrowed, 0, 1, 2) == [1]
    assert narrowed.reference("2").duration_s == pytest.approx(10)
