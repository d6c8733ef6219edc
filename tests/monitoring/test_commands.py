import csv
import io
import json
import shutil
from datetime import datetime

import pytest
from django.core.management import CommandError, call_command

from catalog.models import Song
from monitoring.models import CaptureJob, Channel, Station
from portal.models import AuditEntry
from tests.monitoring.studio import TRUTH, about


def run(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def plays_in(rows):
    return [(row["title"], float(row["start"]), float(row["end"])) for row in rows]


def test_from_ingest_to_export_with_bad_files_among_the_good(airtally, studio, tmp_path):
    airtally("ingest", studio.master("Harbour"), studio.master("Monsoon"))
    shutil.copy(studio.recording(), tmp_path / "မနက်.wav")
    (tmp_path / "empty.mp3").touch()
    (tmp_path / "notes.mp3").write_text("not a sound")
    names = ["empty.mp3", "မနက်.wav", "notes.mp3", "absent.mp3"]

    result = airtally("scan", *names, "--format", "csv", "--jobs", 2, check=False, cwd=tmp_path)

    assert result.returncode == 1
    assert [line.split(":")[0] for line in result.stderr.splitlines()] == [names[0], *names[2:]]
    rows = table(result.stdout)
    assert plays_in(rows) == about(TRUTH)
    described = [rows[0][name] for name in ("recording", "master", "isrc", "artist", "album")]
    assert described == ["မနက်.wav", "harbour.flac", "ZZAAA2500000", "Harbour Band", "Coast"]
    assert float(rows[0]["tempo"]) == pytest.approx(1.02, abs=0.003)

    airtally("channel", "add", "City FM", "--timezone", "Asia/Yangon")
    airtally("scan", studio.recording(), "--channel", "City FM", "--at", "2025-03-31T23:59")
    exported = table(airtally("export", "plays", "--period", "2025-04", "--format", "csv").stdout)
    assert [(row["title"], row["status"]) for row in exported] == [("Monsoon", "accepted")]
    assert exported[0]["start"].endswith("+06:30")
    since = datetime.fromisoformat(exported[0]["start"]) - datetime.fromisoformat(
        "2025-03-31T17:29Z"
    )
    assert since.total_seconds() == pytest.approx(TRUTH[1][1], abs=1.5)
    assert float(exported[0]["seconds"]) == pytest.approx(70, abs=2)


def test_scan_stores_nothing_and_prints_what_storing_would(studio, songs, channel):
    printed = json.loads(run("scan", studio.recording(), "--format", "json", "--method", "default"))
    assert not CaptureJob.objects.exists()
    storing = ("--channel", "city fm", "--at", "2025-03-01T06:00")
    stored = json.loads(run("scan", studio.recording(), "--format", "json", *storing))
    assert plays_in(stored) == about(plays_in(printed), edge_s=0.02)
    assert plays_in(printed) == about(TRUTH)


def test_the_table_shows_a_title_as_plain_text(studio, songs):
    Song.objects.filter(title="Harbour").update(title="[bold]Har\x1b[2Jbour")
    assert "[bold]Har[2Jbour" in run("scan", studio.recording(0, 84))
    assert run("scan", studio.recording(160, 190)) == "No plays found.\n"


def test_scan_reports_damage_and_succeeds(studio, songs, tmp_path, capsys):
    data = bytearray(studio.recording(suffix=".flac").read_bytes())
    data[len(data) // 2 : len(data) // 2 + 50_000] = bytes(50_000)
    (damaged := tmp_path / "damaged.flac").write_bytes(data)
    assert len(table(run("scan", damaged, "--format", "csv"))) == 2
    assert "damaged.flac: skipped " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--channel", "City FM"], "go together"),
        (["--at", "2025-03-01T06:00"], "go together"),
        (["--channel", "Nowhere", "--at", "2025-03-01T06:00"], "No channel is named “Nowhere”"),
        (["--channel", "City FM", "--at", "morning"], "--at: “morning” is not a time"),
        (["b.mp3", "--channel", "City FM", "--at", "2025-03-01T06:00"], "one recording"),
        (["--jobs", "0"], "whole number from 1"),
        (["--method", "guess"], "no method “guess”"),
    ],
)
def test_scan_refuses_bad_options(channel, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        run("scan", "a.mp3", *arguments)


def test_channel_add_makes_its_station_once(db):
    for _ in range(2):
        run("channel", "add", "City FM", "--timezone", "Asia/Yangon")
    run("channel", "add", "City FM Web", "--station", "city fm")
    station = Station.objects.get()
    assert (station.name, station.timezone, station.channels.count()) == (
        "City FM",
        "Asia/Yangon",
        2,
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["city fm"], "already exists"),
        ([" "], "needs a name"),
        (["New", "--timezone", "Mars/Olympus"], "is not a time zone"),
        (["New", "--timezone", "../etc"], "is not a time zone"),
        (["New", "--station", "City FM", "--timezone", "UTC"], "keeps Asia/Yangon time"),
        (["New", "file:///tmp/air.mp3"], "local file"),
        (["N" * 201], "at most 200"),
    ],
)
def test_channel_add_refuses_and_leaves_nothing(channel, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        run("channel", "add", *arguments)
    assert (Station.objects.count(), Channel.objects.count()) == (1, 1)


def test_a_password_stays_out_of_the_output_and_the_audit_log(db, monkeypatch):
    monkeypatch.setenv("AIRTALLY_ALLOW_NETWORKS", "127.0.0.0/8")
    printed = run("channel", "add", "Web", "http://fm:hunter2@127.0.0.1/a")
    printed += run("channel", "source", "Web", "http://fm:hunter2@127.0.0.1/b")
    printed += run("channel", "pause", "Web") + run("channel", "list")
    assert Channel.objects.values_list("source", "paused").get() == (
        "http://fm:hunter2@127.0.0.1/b",
        True,
    )
    assert "hunter2" not in printed + str(list(AuditEntry.objects.values()))
