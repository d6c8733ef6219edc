from django.db import migrations, models

STATUSES = [("accepted", "Accepted"), ("review", "In review"), ("rejected", "Rejected")]


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0004_record_what_is_passed_over")]

    # The columns may be null, so that neither database has to write the table anew.
    operations = [
        migrations.CreateModel(
            "FormerCount",
            [
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("leads", models.JSONField()),
            ],
        ),
        migrations.AddField(
            "play",
            "copy_of",
            models.ForeignKey(
                "monitoring.play",
                models.SET_NULL,
                related_name="copies",
                null=True,
                blank=True,
                db_index=False,
            ),
        ),
        migrations.AddField(
            "play",
            "status_alone",
            models.CharField(max_length=10, choices=STATUSES, null=True, blank=True),
        ),
        migrations.AddField("play", "background_alone", models.BooleanField(null=True, blank=True)),
    ]
