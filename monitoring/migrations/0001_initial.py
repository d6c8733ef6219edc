import django.db.models.deletion
import django.db.models.functions.comparison
import django.db.models.functions.text
from django.conf import settings
from django.db import migrations, models

import monitoring.models.channels
import portal.encryption.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="CatalogueRevision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveBigIntegerField(default=0)),
                ("search_claimed_until", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Channel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
                (
                    "source",
                    portal.encryption.fields.SecretUrlField(
                        blank=True, max_length=2000, verbose_name="source"
                    ),
                ),
                ("paused", models.BooleanField(default=False, verbose_name="paused")),
                (
                    "capture_host",
                    models.CharField(blank=True, max_length=100, verbose_name="capture machine"),
                ),
                (
                    "method",
                    models.CharField(default="default", max_length=20, verbose_name="method"),
                ),
                ("threshold", models.FloatField(blank=True, null=True, verbose_name="threshold")),
                ("configured_at", models.DateTimeField(auto_now_add=True)),
                ("lease_owner", models.CharField(blank=True, max_length=200)),
                ("lease_expires_at", models.DateTimeField(blank=True, null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("idle", "Not listening"),
                            ("connecting", "Connecting"),
                            ("listening", "Listening"),
                            ("retrying", "Reconnecting"),
                        ],
                        default="idle",
                        max_length=20,
                    ),
                ),
                ("state_detail", models.CharField(blank=True, max_length=500)),
                ("last_audio_at", models.DateTimeField(blank=True, null=True)),
                ("reconnects", models.PositiveIntegerField(default=0)),
                ("stream_title", models.CharField(blank=True, max_length=500)),
                ("matched_until", models.DateTimeField(blank=True, null=True)),
                ("level_db", models.FloatField(blank=True, null=True)),
            ],
            options={
                "ordering": ("name",),
            },
        ),
        migrations.CreateModel(
            name="Arrival",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("revision", models.PositiveBigIntegerField(db_index=True)),
                (
                    "master",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="catalog.master",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CaptureJob",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("live", "Live"), ("recording", "Recording")],
                        default="live",
                        max_length=20,
                    ),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("open", "In progress"),
                            ("finished", "Finished"),
                            ("stopped", "Stopped"),
                            ("lost", "Source lost"),
                            ("failed", "Failed"),
                        ],
                        default="open",
                        max_length=20,
                    ),
                ),
                ("detail", models.CharField(blank=True, max_length=500)),
                ("file_name", models.CharField(blank=True, max_length=500)),
                ("sha256", models.CharField(blank=True, max_length=64)),
                ("method", models.CharField(blank=True, max_length=20)),
                ("damaged_s", models.FloatField(default=0)),
                ("touched_at", models.DateTimeField(auto_now_add=True)),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="monitoring.channel",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("dead_air", "Dead air"),
                            ("stream_lost", "Stream lost"),
                            ("backlog", "Matching is behind"),
                            ("disk", "Disk nearly full"),
                        ],
                        max_length=20,
                    ),
                ),
                ("detail", models.CharField(max_length=700)),
                ("opened_at", models.DateTimeField()),
                ("closed_at", models.DateTimeField(null=True)),
                ("opening_mailed", models.BooleanField(default=False)),
                ("closing_mailed", models.BooleanField(default=False)),
                (
                    "channel",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="alerts",
                        to="monitoring.channel",
                    ),
                ),
            ],
            options={
                "ordering": ("-opened_at",),
            },
        ),
        migrations.CreateModel(
            name="AirSpan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start_s", models.BigIntegerField()),
                ("end_s", models.BigIntegerField()),
                ("silent", models.BooleanField()),
                (
                    "channel",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="spans",
                        to="monitoring.channel",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FingerprintBlock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                ("provisional", models.BooleanField(default=False)),
                ("file", models.FileField(blank=True, max_length=200, upload_to="")),
                ("size_bytes", models.PositiveIntegerField(default=0)),
                ("format_version", models.PositiveSmallIntegerField()),
                ("catalogue_revision", models.PositiveBigIntegerField(default=0)),
                ("searched_for_repeats", models.BooleanField(db_default=False, default=False)),
                ("stored_at", models.DateTimeField(auto_now_add=True)),
                (
                    "channel",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocks",
                        to="monitoring.channel",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocks",
                        to="monitoring.capturejob",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Match",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                ("master_start_s", models.FloatField()),
                ("master_duration_s", models.FloatField()),
                ("tempo", models.FloatField()),
                ("pitch", models.FloatField()),
                ("score", models.FloatField()),
                ("agreement", models.FloatField()),
                ("exposure", models.FloatField(db_default=1.0)),
                ("ber", models.FloatField(null=True)),
                (
                    "block",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="matches",
                        to="monitoring.fingerprintblock",
                    ),
                ),
                (
                    "channel",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="matches",
                        to="monitoring.channel",
                    ),
                ),
                (
                    "master",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="matches",
                        to="catalog.master",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "matches",
            },
        ),
        migrations.CreateModel(
            name="Play",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField(db_index=True)),
                ("end", models.DateTimeField()),
                ("seconds", models.DecimalField(decimal_places=3, max_digits=9)),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("heard", "Heard"),
                            ("manual", "Entered manually"),
                            ("sample", "Sample data"),
                        ],
                        default="heard",
                        max_length=10,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("accepted", "Accepted"),
                            ("review", "In review"),
                            ("rejected", "Rejected"),
                        ],
                        default="accepted",
                        max_length=10,
                    ),
                ),
                ("final", models.BooleanField(default=True)),
                ("master_start_s", models.FloatField(blank=True, null=True)),
                ("tempo", models.FloatField(blank=True, null=True)),
                ("pitch", models.FloatField(blank=True, null=True)),
                ("score", models.FloatField(blank=True, null=True)),
                ("ber", models.FloatField(blank=True, null=True)),
                ("background", models.BooleanField(db_default=False, default=False)),
                ("background_marked", models.BooleanField(db_default=False, default=False)),
                ("verdict_at", models.DateTimeField(blank=True, null=True)),
                ("verdict_note", models.CharField(blank=True, max_length=500)),
                (
                    "channel",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plays",
                        to="monitoring.channel",
                    ),
                ),
                (
                    "master",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="plays",
                        to="catalog.master",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plays",
                        to="catalog.song",
                    ),
                ),
                (
                    "verdict_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Opinion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("method", models.CharField(max_length=20)),
                ("asked_at", models.DateTimeField(auto_now_add=True)),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                (
                    "verdict",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("found", "Found"),
                            ("partly", "Partly"),
                            ("not_found", "Not Found"),
                            ("none", "None"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("heard_s", models.FloatField(default=0)),
                ("found_s", models.FloatField(default=0)),
                ("ber", models.FloatField(null=True)),
                ("note", models.CharField(blank=True, max_length=300)),
                (
                    "song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="catalog.song",
                    ),
                ),
                (
                    "play",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="opinions",
                        to="monitoring.play",
                    ),
                ),
            ],
            options={
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Clip",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                ("audio", models.FileField(max_length=200, upload_to="")),
                ("picture", models.FileField(blank=True, max_length=200, upload_to="")),
                ("air_stored_at", models.DateTimeField(db_index=True)),
                (
                    "play",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="clip",
                        to="monitoring.play",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Segment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField()),
                ("duration_s", models.FloatField()),
                ("lead_in_s", models.FloatField(default=0)),
                ("file", models.FileField(max_length=200, upload_to="")),
                ("size_bytes", models.PositiveBigIntegerField(default=0)),
                ("stream_title", models.CharField(blank=True, max_length=500)),
                ("stored_at", models.DateTimeField(auto_now_add=True)),
                (
                    "stage",
                    models.PositiveSmallIntegerField(
                        choices=[(0, "Waiting"), (1, "Previewed"), (2, "Done"), (3, "Set Aside")],
                        default=0,
                    ),
                ),
                (
                    "channel",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="segments",
                        to="monitoring.channel",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="segments",
                        to="monitoring.capturejob",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Station",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
                (
                    "timezone",
                    models.CharField(
                        default="UTC",
                        max_length=64,
                        validators=[monitoring.models.channels.validate_timezone],
                        verbose_name="time zone",
                    ),
                ),
                (
                    "accounts",
                    models.ManyToManyField(
                        blank=True, related_name="stations", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ("name",),
            },
        ),
        migrations.AddField(
            model_name="channel",
            name="station",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="channels",
                to="monitoring.station",
                verbose_name="station",
            ),
        ),
        migrations.AddIndex(
            model_name="capturejob",
            index=models.Index(fields=["channel", "start"], name="monitoring__channel_0468cd_idx"),
        ),
        migrations.AddConstraint(
            model_name="capturejob",
            constraint=models.CheckConstraint(
                condition=models.Q(("end__gte", models.F("start"))), name="job_runs_forwards"
            ),
        ),
        migrations.AddConstraint(
            model_name="capturejob",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "recording")),
                fields=("channel", "start", "sha256"),
                name="recording_stored_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="alert",
            constraint=models.UniqueConstraint(
                models.F("kind"),
                django.db.models.functions.comparison.Coalesce(
                    "channel", 0, output_field=models.BigIntegerField()
                ),
                condition=models.Q(("closed_at", None)),
                name="alert_open_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="airspan",
            constraint=models.UniqueConstraint(
                fields=("channel", "end_s"), name="span_stored_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="airspan",
            constraint=models.CheckConstraint(
                condition=models.Q(("end_s__gt", models.F("start_s"))), name="span_runs_forwards"
            ),
        ),
        migrations.AddIndex(
            model_name="fingerprintblock",
            index=models.Index(fields=["channel", "start"], name="monitoring__channel_49fa91_idx"),
        ),
        migrations.AddIndex(
            model_name="fingerprintblock",
            index=models.Index(
                condition=models.Q(("file", ""), _negated=True),
                fields=["catalogue_revision", "-start"],
                name="block_to_search",
            ),
        ),
        migrations.AddIndex(
            model_name="fingerprintblock",
            index=models.Index(
                condition=models.Q(("file", ""), _negated=True),
                fields=["stored_at"],
                name="block_to_expire",
            ),
        ),
        migrations.AddIndex(
            model_name="fingerprintblock",
            index=models.Index(
                condition=models.Q(
                    ("searched_for_repeats", False), models.Q(("file", ""), _negated=True)
                ),
                fields=["id"],
                name="block_to_cluster",
            ),
        ),
        migrations.AddConstraint(
            model_name="fingerprintblock",
            constraint=models.UniqueConstraint(fields=("job", "start"), name="block_stored_once"),
        ),
        migrations.AddConstraint(
            model_name="fingerprintblock",
            constraint=models.CheckConstraint(
                condition=models.Q(("end__gte", models.F("start"))), name="block_runs_forwards"
            ),
        ),
        migrations.AddIndex(
            model_name="match",
            index=models.Index(fields=["channel", "start"], name="monitoring__channel_95686e_idx"),
        ),
        migrations.AddConstraint(
            model_name="match",
            constraint=models.CheckConstraint(
                condition=models.Q(("end__gte", models.F("start"))), name="match_runs_forwards"
            ),
        ),
        migrations.AddIndex(
            model_name="play",
            index=models.Index(
                fields=["channel", "start", "end", "song", "status", "origin", "id"],
                name="play_by_channel",
            ),
        ),
        migrations.AddIndex(
            model_name="play",
            index=models.Index(fields=["channel", "end"], name="monitoring__channel_f16a7c_idx"),
        ),
        migrations.AddIndex(
            model_name="play",
            index=models.Index(fields=["song", "start"], name="monitoring__song_id_96aaf1_idx"),
        ),
        migrations.AddIndex(
            model_name="play",
            index=models.Index(
                condition=models.Q(("final", False)), fields=["channel"], name="play_not_final"
            ),
        ),
        migrations.AddIndex(
            model_name="play",
            index=models.Index(
                condition=models.Q(("status", "review")), fields=["start"], name="play_in_review"
            ),
        ),
        migrations.AddConstraint(
            model_name="play",
            constraint=models.CheckConstraint(
                condition=models.Q(("end__gte", models.F("start")), ("seconds__gte", 0)),
                name="play_runs_forwards",
            ),
        ),
        migrations.AddConstraint(
            model_name="play",
            constraint=models.UniqueConstraint(
                fields=("channel", "song", "start", "origin"), name="play_stored_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="opinion",
            constraint=models.UniqueConstraint(fields=("play", "method"), name="opinion_once"),
        ),
        migrations.AddIndex(
            model_name="segment",
            index=models.Index(fields=["channel", "start"], name="monitoring__channel_3e9c73_idx"),
        ),
        migrations.AddIndex(
            model_name="segment",
            index=models.Index(fields=["stage", "stored_at"], name="monitoring__stage_ce0de2_idx"),
        ),
        migrations.AddIndex(
            model_name="segment",
            index=models.Index(fields=["stage", "channel"], name="monitoring__stage_d62de5_idx"),
        ),
        migrations.AddConstraint(
            model_name="segment",
            constraint=models.UniqueConstraint(fields=("job", "start"), name="segment_stored_once"),
        ),
        migrations.AddConstraint(
            model_name="segment",
            constraint=models.CheckConstraint(
                condition=models.Q(("duration_s__gte", 0), ("lead_in_s__gte", 0)),
                name="segment_runs_forwards",
            ),
        ),
        migrations.AddConstraint(
            model_name="station",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                name="station_name_in_any_case",
                violation_error_message="A station of this name already exists.",
            ),
        ),
        migrations.AddConstraint(
            model_name="channel",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                name="channel_name_in_any_case",
                violation_error_message="A channel of this name already exists.",
            ),
        ),
    ]
