import json
import threading

import pytest
from django.core.exceptions import ImproperlyConfigured

from monitoring import stored
from monitoring.capture.supervisor import run_capture
from monitoring.engine.fingerprints.fingerprint import FORMAT_VERSION
from monitoring.engine.index.segment import SEGMENT_VERSION
from monitoring.methods.choice import DEFAULT, NAMES, Choice
from portal.models import StoredFormat
from portal.storage import formats


def test_the_registered_versions_are_those_that_are_written():
    assert (stored.FINGERPRINT_VERSION, stored.INDEX_VERSION) == (FORMAT_VERSION, SEGMENT_VERSION)
    kinds = [Choice(name).load().print_kind for name in NAMES if name != DEFAULT]
    assert max(int(kind.rpartition(".v")[2]) for kind in kinds) == stored.PRINT_VERSION


def test_an_older_home_is_brought_up_to_date(home):
    (home / "formats.json").write_text('{"home": 1, "index": 1}')
    formats.claim_folder(home)
    recorded = json.loads((home / "formats.json").read_text())
    assert recorded == {"home": 1, "index": SEGMENT_VERSION, "spool": 2}


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ('{"index": 99}', "newer release of Airtally .index format 99"),
        ('{"hologram": 1}', "does not know the hologram format"),
        ("[1", "formats.json is damaged"),
    ],
)
def test_a_home_that_cannot_be_read_is_left_as_it_is(home, record, cause):
    (home / "formats.json").write_text(record)
    with pytest.raises(ImproperlyConfigured, match=cause):
        formats.claim_folder(home)
    assert (home / "formats.json").read_text() == record


def test_capture_refuses_a_newer_spool(tmp_path, monkeypatch):
    monkeypatch.setenv("AIRTALLY_SPOOL", str(tmp_path))
    (tmp_path / "formats.json").write_text('{"spool": 3}')
    with pytest.raises(formats.NewerFormatError, match="spool format 3"):
        run_capture(threading.Event())


@pytest.mark.django_db
def test_another_machine_s_newer_fingerprints_are_refused():
    formats.claim_database()
    assert formats.recorded_in_database() == {"fingerprint": FORMAT_VERSION, "print": 1}
    StoredFormat.objects.filter(name="fingerprint").update(version=99)
    with pytest.raises(formats.NewerFormatError, match="fingerprint format 99"):
        formats.claim_database()
