from typing import Any

from django.db import migrations

from catalog.batches import batched


def note_imported_files(apps: Any, schema_editor: Any) -> None:
    """No row says which recordings came from a folder, so any of a channel with a source may."""
    folder_file = apps.get_model("monitoring", "FolderFile")
    jobs = apps.get_model("monitoring", "CaptureJob").objects.filter(kind="recording")
    stored = jobs.exclude(sha256="").exclude(channel__source="")
    for batch in batched(stored.values("pk", "channel_id", "file_name", "start", "sha256")):
        folder_file.objects.bulk_create(folder_file(job_id=row.pop("pk"), **row) for row in batch)


class Migration(migrations.Migration):
    dependencies = (("monitoring", "0007_move_channels_and_measure_music"),)
    operations = (migrations.RunPython(note_imported_files, migrations.RunPython.noop),)
