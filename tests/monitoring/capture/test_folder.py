import time

import pytest

from monitoring.capture.readers.folder import FolderWatch, start_in_name
from monitoring.capture.spool import Spool, read_item
from monitoring.channels.sources import FolderSource


@pytest.mark.parametrize(
    ("name", "pattern", "start"),
    [
        ("20260115-070000.mp3", "", "2026-01-15T07:00:00"),
        ("FM 101.5 2026-01-15 07.30.wav", "", "2026-01-15T07:30:00"),
        ("log_2026_01_15_07.mp3", "", "2026-01-15T07:00:00"),
        ("2026/01/15/0730.flac", "", "2026-01-15T07:30:00"),
        ("2026-01-15/2026-01-15_0800.mp3", "", "2026-01-15T08:00:00"),
        ("2026-01-15_0700-0800.mp3", "", "2026-01-15T07:00:00"),
        ("20260115T070000Z.ogg", "", "2026-01-15T07:00:00+00:00"),
        ("2026-01-15T07:00:00+06:30.mp3", "", "2026-01-15T07:00:00+06:30"),
        ("aircheck 15-01-26 07h30.mp3", "%d-%m-%y %Hh%M", "2026-01-15T07:30:00"),
        ("01-02-2026_0700.mp3", "", None),
        ("20261315-070000.mp3", "", None),
        ("2026-01-15.mp3", "", None),
    ],
)
def test_the_start_is_read_from_the_name(name, pattern, start):
    found = start_in_name(name, pattern)
    assert (found and found.isoformat()) == start


def test_a_file_is_handed_over_once_and_only_when_it_has_stopped_growing(tmp_path, monkeypatch):
    logs, spool = tmp_path / "logs", Spool(tmp_path)
    logs.mkdir()
    today = time.strftime("%Y%m%d")
    older, current = logs / f"{today}-0000.mp3", logs / f"{today}-0100.mp3"
    for path in (older, current, logs / "jingle.mp3", logs / f"{today}-0000.txt"):
        path.write_bytes(b"audio")

    def handed_over(watch, at_s):
        monkeypatch.setattr(time, "monotonic", lambda: at_s)
        list(watch.scan())
        return [read_item(path).path for path in spool.waiting()]

    watch = FolderWatch(FolderSource(str(logs)), spool)
    assert handed_over(watch, 0) == []
    assert watch.undated == ["jingle.mp3"]
    assert handed_over(watch, 11) == [str(older)]
    current.write_bytes(b"more audio")
    assert handed_over(watch, 40) == handed_over(watch, 80) == [str(older)]
    assert handed_over(watch, 86) == [str(older), str(current)]

    restarted = FolderWatch(FolderSource(str(logs)), spool)
    assert handed_over(restarted, 100) == handed_over(restarted, 200) == [str(older), str(current)]
