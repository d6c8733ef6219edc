import shutil

import pytest
from django.core.management import call_command

from catalog.models import Master, Revision
from catalog.songs.withdrawing import set_master_withdrawn
from monitoring.engine.fingerprints.fingerprint import FORMAT_VERSION
from monitoring.masters import current_index
from tests.catalog.deliveries import ingest, track


@pytest.fixture
def masters(db, tmp_path):
    ingest(track(tmp_path / "a.flac", 1), track(tmp_path / "b.flac", 2))
    return list(Master.objects.all())


def test_an_unchanged_catalogue_costs_one_query(masters, django_assert_num_queries):
    index = current_index()
    with django_assert_num_queries(1):
        assert current_index() is index


def test_a_withdrawn_master_leaves_at_once(masters):
    assert len(current_index()) == 2
    set_master_withdrawn(None, masters[0], True)
    assert current_index().keys() == [masters[1].sha256]


@pytest.mark.parametrize("content", [None, b"rubbish", b"ATFP" + bytes(40)])
def test_a_lost_damaged_or_outdated_fingerprint_is_made_again(masters, home, content):
    path = home / "files" / masters[0].fingerprint.name
    good = path.read_bytes()
    path.write_bytes(content) if content else path.unlink()
    shutil.rmtree(home / "index")
    Revision.advance()
    assert len(current_index()) == 2
    assert (path.read_bytes(), Master.objects.first().fingerprint_version) == (good, FORMAT_VERSION)


def test_a_master_without_files_does_not_stop_the_others(masters, home, caplog):
    for file in (masters[0].file, masters[0].fingerprint):
        (home / "files" / file.name).unlink()
    shutil.rmtree(home / "index")
    Revision.advance()
    assert current_index().keys() == [masters[1].sha256]
    assert "a.flac" in caplog.text


def test_an_ingest_leaves_its_segments_merged(masters, tmp_path, monkeypatch):
    monkeypatch.setattr("monitoring.engine.index.folder.PROMPT_MERGE_S", 0)
    assert len(current_index()) == 2
    call_command("ingest", str(track(tmp_path / "c.flac", 3)), jobs=1)
    assert [len(segment.keys) for segment in current_index().segments] == [3]
