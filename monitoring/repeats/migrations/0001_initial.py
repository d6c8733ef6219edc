import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0001_initial"),
        ("monitoring", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Search",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("holder", models.UUIDField(null=True)),
                ("held_until", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Passage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=32, unique=True)),
                ("start_s", models.FloatField()),
                ("end_s", models.FloatField()),
                ("unidentified", models.JSONField()),
                ("unidentified_s", models.FloatField()),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="monitoring.channel",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Repeat",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("unknown", "Unknown"),
                            ("named", "Named"),
                            ("registered", "Registered since"),
                            ("dismissed", "Dismissed"),
                        ],
                        default="unknown",
                        max_length=10,
                    ),
                ),
                ("settled", models.BooleanField(default=False)),
                ("sample_start_s", models.FloatField()),
                ("duration_s", models.FloatField()),
                ("fingerprint", models.BinaryField(default=b"")),
                ("audio", models.FileField(blank=True, max_length=200, upload_to="")),
                ("needs_audio", models.BooleanField(default=True)),
                ("airing_count", models.PositiveIntegerField(default=0)),
                ("station_count", models.PositiveIntegerField(default=0)),
                ("first_aired", models.DateTimeField(null=True)),
                ("last_aired", models.DateTimeField(null=True)),
                ("stream_title", models.CharField(blank=True, max_length=500)),
                ("search_text", models.TextField(blank=True)),
                (
                    "sample_channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="monitoring.channel",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="catalog.song",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Airing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                ("stream_title", models.CharField(blank=True, max_length=500)),
                ("is_copy", models.BooleanField(default=False)),
                ("found_at", models.DateTimeField(auto_now_add=True, db_index=True)),
                (
                    "channel",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="monitoring.channel",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="catalog.song",
                    ),
                ),
                (
                    "repeat",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="airings",
                        to="repeats.repeat",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RepeatClaim",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=300)),
                ("artist", models.TextField(blank=True)),
                ("isrc", models.CharField(blank=True, max_length=12)),
                ("reason", models.TextField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("granted", "Granted"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="open",
                        max_length=9,
                    ),
                ),
                ("answer", models.TextField(blank=True)),
                ("opened_at", models.DateTimeField(auto_now_add=True)),
                ("closed_at", models.DateTimeField(blank=True, null=True)),
                (
                    "claimant",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "label",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="repeat_claims",
                        to="catalog.label",
                    ),
                ),
                (
                    "repeat",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="claims",
                        to="repeats.repeat",
                    ),
                ),
            ],
            options={
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Echo",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_s", models.FloatField()),
                ("end_s", models.FloatField()),
                ("other_start_s", models.FloatField()),
                ("other_end_s", models.FloatField()),
                ("clarity", models.FloatField()),
                (
                    "channel",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="monitoring.channel",
                    ),
                ),
                (
                    "other_channel",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="monitoring.channel",
                    ),
                ),
                (
                    "passage",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="echoes",
                        to="repeats.passage",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "echoes",
                "indexes": [
                    models.Index(
                        fields=["channel", "start_s"], name="repeats_ech_channel_7afaee_idx"
                    ),
                    models.Index(
                        fields=["other_channel", "other_start_s"],
                        name="repeats_ech_other_c_976065_idx",
                    ),
                ],
            },
        ),
        migrations.AddIndex(
            model_name="repeat",
            index=models.Index(
                fields=["state", "-airing_count"], name="repeats_rep_state_d90c68_idx"
            ),
        ),
        migrations.AddConstraint(
            model_name="repeat",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("state", "named"), _negated=True),
                    ("song__isnull", False),
                    _connector="OR",
                ),
                name="named_repeat_has_song",
            ),
        ),
        migrations.AddIndex(
            model_name="airing",
            index=models.Index(fields=["channel", "start"], name="repeats_air_channel_188d98_idx"),
        ),
        migrations.AddConstraint(
            model_name="airing",
            constraint=models.CheckConstraint(
                condition=models.Q(("end__gt", models.F("start"))), name="airing_runs_forwards"
            ),
        ),
        migrations.AddConstraint(
            model_name="repeatclaim",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "open")),
                fields=("repeat", "label"),
                name="repeat_claimed_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="repeatclaim",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "granted")),
                fields=("repeat",),
                name="repeat_granted_once",
            ),
        ),
    ]
