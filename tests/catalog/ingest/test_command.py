"""The real command, in processes of its own."""

import os
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from catalog import storage
from catalog.ingest import registering
from catalog.models import Master, Song
from monitoring import recogniser
from monitoring.masters import current_index
from tests.catalog.deliveries import ingest, rows, track


def stored_files(home):
    return sorted(
        str(p.relative_to(home / "files")) for p in (home / "files").rglob("*") if p.is_file()
    )


def test_errors_go_to_standard_error_a_line_each(airtally, tmp_path):
    track(tmp_path / "good.mp3", 1, title="Dawn")
    (tmp_path / os.fsdecode(b"caf\xe9.flac")).write_bytes(
        track(tmp_path / ".x.flac", 2).read_bytes()
    )
    (tmp_path / "empty\nfile.wav").touch()
    result = airtally("ingest", tmp_path, "--label", "Sine", check=False)
    assert result.returncode == 1
    assert result.stderr.splitlines()[0] == f"{tmp_path}/empty file.wav: the file is empty"
    assert result.stdout.splitlines()[-1] == "Files: 2 registered, 1 refused."
    catalogue = rows(airtally("export", "catalog", "--format", "csv").stdout)
    assert [(row["title"], row["label"]) for row in catalogue] == [
        ("caf\ufffd", "Sine"),
        ("Dawn", "Sine"),
    ]


def test_a_killed_ingest_is_finished_by_the_next(airtally, tmp_path):
    for seed in range(12):
        track(tmp_path / f"{seed}.flac", seed)
    command = airtally.command("ingest", tmp_path, "--jobs", 2)
    with subprocess.Popen(command, env=airtally.env, stdout=subprocess.PIPE) as process:
        while process.poll() is None and len(stored_files(airtally.home)) < 5:
            time.sleep(0.002)
        process.kill()
        process.communicate(timeout=120)  # ends only once the workers have gone too

    airtally("ingest", tmp_path)

    with closing(sqlite3.connect(airtally.home / "airtally.sqlite3")) as database:
        masters = database.execute("select file, fingerprint, state from catalog_master").fetchall()
        assert database.execute("select count(*) from catalog_song").fetchone() == (12,)
    assert [state for *_files, state in masters] == ["ready"] * 12
    assert stored_files(airtally.home) == sorted(name for *files, _ in masters for name in files)


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("module", "step"), [(registering, "_create_master"), (recogniser, "find_twins")]
)
def test_an_interruption_at_any_step_leaves_nothing_half_done(
    tmp_path, home, monkeypatch, module, step
):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    audio = track(tmp_path / "a.flac", 1)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(module, step, interrupt)
        ingest(audio)
    assert Song.objects.count() == Master.objects.count()
    if step == "_create_master":  # as if the copy had been cut short too
        (home / "files" / stored_files(home)[1]).write_bytes(b"fLaC")

    ingest(audio)

    master = Master.objects.get()
    assert master.sha256 in current_index()
    assert stored_files(home) == [master.fingerprint.name, storage.audio_name(master.sha256)]
    assert (home / "files" / master.file.name).read_bytes() == audio.read_bytes()
