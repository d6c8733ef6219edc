import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0001_initial"),
        ("monitoring", "0003_fold_names"),
    ]

    operations = [
        migrations.AlterField(
            model_name="alert",
            name="kind",
            field=models.CharField(
                choices=[
                    ("dead_air", "Dead air"),
                    ("stream_lost", "Stream lost"),
                    ("backlog", "Matching is behind"),
                    ("disk", "Disk nearly full"),
                    ("clock", "A clock was changed"),
                    ("storage", "Stored files are away"),
                    ("passed_over", "Air was passed over"),
                    ("lost_masters", "Masters cannot be read"),
                ],
                max_length=20,
            ),
        ),
        migrations.CreateModel(
            name="DoubledTime",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="doubled_times",
                        to="monitoring.channel",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="LostMaster",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("needs_audio", models.BooleanField(default=False)),
                (
                    "master",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="catalog.master",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("master", "needs_audio"), name="master_lost_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="PassedOver",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "work",
                    models.CharField(
                        choices=[
                            ("live", "Live matching"),
                            ("recording", "Matching a recording"),
                            ("past_air", "The search for new masters"),
                            ("repeats", "The search for repeats"),
                        ],
                        max_length=20,
                    ),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                ("cause", models.CharField(max_length=500)),
                ("lost_file", models.CharField(blank=True, max_length=200)),
                ("noted_at", models.DateTimeField(auto_now_add=True)),
                ("is_due", models.BooleanField(default=False)),
                ("is_dismissed", models.BooleanField(default=False)),
                (
                    "block",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="passed_over",
                        to="monitoring.fingerprintblock",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="passed_over",
                        to="monitoring.capturejob",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("work", "job", "start"), name="passed_over_once"
                    )
                ],
            },
        ),
    ]
