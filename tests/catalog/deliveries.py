"""Small deliveries, made on the spot."""

import csv
import io
import zipfile
from functools import cache

from django.core.management import call_command

from catalog.ingest.run import ingest_paths
from catalog.models import Song
from demo.audio_files import write_audio
from demo.music import compose


@cache
def music(seed, seconds=8):
    return compose(seed, seconds)


def track(path, seed, seconds=8, **tags):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_audio(path, music(seed, seconds), tags=tags)


def sheet(path, text):
    path.write_text("\n".join(line.strip() for line in text.strip().splitlines()), "utf-8")
    return path


def archive(path, entries, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as packed:
        for name, content in entries.items():
            packed.writestr(
                name, content.read_bytes() if hasattr(content, "read_bytes") else content
            )
    return path


def ingest(*paths, **options):
    return ingest_paths(paths, jobs=1, **options)


def load(folder, text, label="", *paths):
    """Import a sheet, with any audio, that is expected to be good."""
    report = ingest(*paths, label=label, sheet=sheet(folder / "sheet.csv", text))
    assert report.ok, (report.stopped_by, report.refused)
    return report


def song(title):
    return Song.objects.current().get(title=title)


def exported(kind="catalog"):
    output = io.StringIO()
    call_command("export", kind, "--format", "csv", stdout=output)
    return output.getvalue()


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))
