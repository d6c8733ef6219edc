import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

CASCADE, SET_NULL = django.db.models.deletion.CASCADE, django.db.models.deletion.SET_NULL
STATUSES = [("accepted", "Accepted"), ("review", "In review"), ("rejected", "Rejected")]


class Migration(migrations.Migration):
    dependencies = [
        ("monitoring", "0009_keep_earlier_verdicts"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        # False for the jobs that are stored already, so that their plays stay as they are.
        migrations.AddField("capturejob", "yields_air", models.BooleanField(default=False)),
        migrations.AlterField("capturejob", "yields_air", models.BooleanField(default=True)),
        migrations.AddField("capturejob", "covered_s", models.FloatField(default=0)),
        migrations.AddField("capturejob", "differing_s", models.FloatField(default=0)),
        migrations.AddField("capturejob", "is_confirmed", models.BooleanField(default=False)),
        migrations.AddField(
            "capturejob",
            "same_file_as",
            models.ForeignKey(
                "monitoring.capturejob", SET_NULL, related_name="+", null=True, blank=True
            ),
        ),
        migrations.AddIndex(
            "capturejob", models.Index(fields=["channel", "sha256"], name="job_by_file")
        ),
        migrations.AddField("fingerprintblock", "spans", models.JSONField(null=True)),
        migrations.CreateModel(
            name="ShelvedDecision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("channel", models.ForeignKey("monitoring.channel", CASCADE, related_name="+")),
                ("sha256", models.CharField(max_length=64)),
                ("recording_start", models.DateTimeField()),
                ("song", models.ForeignKey("catalog.song", CASCADE, related_name="+")),
                (
                    "master",
                    models.ForeignKey("catalog.master", SET_NULL, related_name="+", null=True),
                ),
                ("offset_s", models.FloatField()),
                ("duration_s", models.FloatField()),
                ("status", models.CharField(choices=STATUSES, max_length=10)),
                ("verdict_at", models.DateTimeField(null=True)),
                (
                    "verdict_by",
                    models.ForeignKey(
                        settings.AUTH_USER_MODEL, SET_NULL, related_name="+", null=True
                    ),
                ),
                ("verdict_note", models.CharField(blank=True, max_length=500)),
                ("before_verdicts", models.JSONField(null=True)),
                ("background", models.BooleanField(null=True)),
            ],
        ),
    ]
