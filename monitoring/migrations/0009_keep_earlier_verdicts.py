from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0008_note_imported_files")]

    operations = [
        migrations.AddField("play", "before_verdicts", models.JSONField(null=True, blank=True))
    ]
