"""The new columns may be null, so that SQLite adds them without copying a month of segments."""

from typing import Any

from django.db import migrations, models


def copy_hashes_of_recordings(apps: Any, schema_editor: Any) -> None:
    """A recording's hash was taken when it was given, and kept with its job."""
    jobs = apps.get_model("monitoring", "CaptureJob").objects.exclude(sha256="")
    of_job = jobs.filter(pk=models.OuterRef("job")).values("sha256")
    segments = apps.get_model("monitoring", "Segment").objects.filter(job__in=jobs)
    segments.update(sha256=models.Subquery(of_job))


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0001_initial")]

    operations = [
        migrations.AddField("clip", "size_bytes", models.PositiveIntegerField(null=True)),
        migrations.AddField("clip", "sha256", models.CharField(max_length=64, null=True)),
        migrations.AddField("clip", "picture_sha256", models.CharField(max_length=64, null=True)),
        migrations.AddField("segment", "sha256", models.CharField(max_length=64, null=True)),
        migrations.RunPython(copy_hashes_of_recordings, migrations.RunPython.noop),
    ]
