import datetime
import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("token", models.UUIDField(default=uuid.uuid4)),
            ],
        ),
        migrations.CreateModel(
            name="Artist",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("original_name", models.TextField(blank=True, editable=False)),
                ("key", models.TextField(editable=False, unique=True)),
                ("search_text", models.TextField(editable=False)),
                (
                    "accounts",
                    models.ManyToManyField(
                        blank=True, related_name="artists", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "members",
                    models.ManyToManyField(blank=True, related_name="bands", to="catalog.artist"),
                ),
            ],
            options={
                "ordering": ("key",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ArtistAlias",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("original_name", models.TextField(blank=True, editable=False)),
                ("key", models.TextField(editable=False, unique=True)),
                ("search_text", models.TextField(editable=False)),
                (
                    "artist",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="aliases",
                        to="catalog.artist",
                    ),
                ),
            ],
            options={
                "ordering": ("key",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Credit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("artist", "Artist"),
                            ("featured", "Featured artist"),
                            ("band", "Band"),
                        ],
                        default="artist",
                        max_length=8,
                    ),
                ),
                ("position", models.PositiveSmallIntegerField(default=0)),
                (
                    "artist",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="credits",
                        to="catalog.artist",
                    ),
                ),
            ],
            options={
                "ordering": ("position", "pk"),
            },
        ),
        migrations.CreateModel(
            name="Holder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("original_name", models.TextField(blank=True, editable=False)),
                ("key", models.TextField(editable=False, unique=True)),
                ("search_text", models.TextField(editable=False)),
                (
                    "ipi",
                    models.CharField(blank=True, max_length=11, verbose_name="IPI name number"),
                ),
                (
                    "artist",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="holders",
                        to="catalog.artist",
                    ),
                ),
            ],
            options={
                "ordering": ("key",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="HolderAlias",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("original_name", models.TextField(blank=True, editable=False)),
                ("key", models.TextField(editable=False, unique=True)),
                ("search_text", models.TextField(editable=False)),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="aliases",
                        to="catalog.holder",
                    ),
                ),
            ],
            options={
                "ordering": ("key",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Label",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("original_name", models.TextField(blank=True, editable=False)),
                ("key", models.TextField(editable=False, unique=True)),
                ("search_text", models.TextField(editable=False)),
                (
                    "accounts",
                    models.ManyToManyField(
                        blank=True, related_name="labels", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ("key",),
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="holder",
            name="label",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="holders",
                to="catalog.label",
            ),
        ),
        migrations.CreateModel(
            name="Delivery",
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
                            ("receiving", "Receiving files"),
                            ("reading", "Reading"),
                            ("preview", "Waiting for your go-ahead"),
                            ("importing", "Importing"),
                            ("done", "Done"),
                        ],
                        default="receiving",
                        max_length=9,
                    ),
                ),
                ("answers", models.JSONField(blank=True, default=dict)),
                ("preview", models.JSONField(blank=True, default=dict)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("updated_at", models.DateTimeField(auto_now=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "label",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="deliveries",
                        to="catalog.label",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Album",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=300, verbose_name="title")),
                ("original_title", models.TextField(blank=True, editable=False)),
                (
                    "upc",
                    models.CharField(
                        blank=True, db_index=True, max_length=13, verbose_name="UPC or EAN"
                    ),
                ),
                (
                    "released_on",
                    models.DateField(blank=True, null=True, verbose_name="release date"),
                ),
                ("key", models.TextField(db_index=True, editable=False)),
                ("search_text", models.TextField(editable=False)),
                (
                    "label",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="albums",
                        to="catalog.label",
                    ),
                ),
            ],
            options={
                "ordering": ("key", "pk"),
            },
        ),
        migrations.CreateModel(
            name="LabelAlias",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("original_name", models.TextField(blank=True, editable=False)),
                ("key", models.TextField(editable=False, unique=True)),
                ("search_text", models.TextField(editable=False)),
                (
                    "label",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="aliases",
                        to="catalog.label",
                    ),
                ),
            ],
            options={
                "ordering": ("key",),
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Song",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("uid", models.UUIDField(default=uuid.uuid4, editable=False, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[("music", "Music"), ("advert", "Advert"), ("jingle", "Jingle")],
                        default="music",
                        max_length=8,
                        verbose_name="kind",
                    ),
                ),
                (
                    "isrc",
                    models.CharField(blank=True, db_index=True, max_length=12, verbose_name="ISRC"),
                ),
                ("title", models.CharField(max_length=300, verbose_name="title")),
                ("version", models.CharField(blank=True, max_length=200, verbose_name="version")),
                ("producer", models.CharField(blank=True, max_length=500, verbose_name="producer")),
                ("studio", models.CharField(blank=True, max_length=200, verbose_name="studio")),
                ("engineer", models.CharField(blank=True, max_length=500, verbose_name="engineer")),
                (
                    "composers",
                    models.CharField(blank=True, max_length=1000, verbose_name="composers"),
                ),
                ("iswc", models.CharField(blank=True, max_length=11, verbose_name="ISWC")),
                ("genre", models.CharField(blank=True, max_length=100, verbose_name="genre")),
                ("language", models.CharField(blank=True, max_length=3, verbose_name="language")),
                ("country", models.CharField(blank=True, max_length=2, verbose_name="country")),
                ("duration_s", models.FloatField(blank=True, null=True, verbose_name="length")),
                ("expected_file", models.TextField(blank=True, editable=False)),
                ("expected_file_key", models.TextField(blank=True, db_index=True, editable=False)),
                ("originals", models.JSONField(blank=True, default=dict, editable=False)),
                ("encoding_unsure", models.BooleanField(default=False, editable=False)),
                ("artist_name", models.TextField(blank=True, editable=False)),
                ("key", models.TextField(db_index=True, editable=False)),
                ("search_text", models.TextField(editable=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("withdrawn_at", models.DateTimeField(blank=True, editable=False, null=True)),
                (
                    "album",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="songs",
                        to="catalog.album",
                    ),
                ),
                (
                    "artists",
                    models.ManyToManyField(
                        related_name="songs", through="catalog.Credit", to="catalog.artist"
                    ),
                ),
                (
                    "label",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="songs",
                        to="catalog.label",
                    ),
                ),
                (
                    "merged_into",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="absorbed",
                        to="catalog.song",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Share",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "right",
                    models.CharField(
                        choices=[("recording", "Recording"), ("composition", "Composition")],
                        max_length=11,
                        verbose_name="right",
                    ),
                ),
                (
                    "valid_from",
                    models.DateField(default=datetime.date(1900, 1, 1), verbose_name="from"),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("label", "Label"),
                            ("artist", "Artist"),
                            ("writer", "Writer"),
                            ("publisher", "Publisher"),
                            ("producer", "Producer"),
                            ("other", "Other"),
                        ],
                        default="other",
                        max_length=9,
                        verbose_name="role",
                    ),
                ),
                (
                    "percent",
                    models.DecimalField(decimal_places=6, max_digits=9, verbose_name="percent"),
                ),
                ("disputed", models.BooleanField(default=False, verbose_name="disputed")),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="shares",
                        to="catalog.holder",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="shares",
                        to="catalog.song",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Master",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("file", models.FileField(max_length=200, upload_to="")),
                ("file_name", models.TextField()),
                ("file_key", models.TextField(db_index=True, editable=False)),
                ("sha256", models.CharField(max_length=64, unique=True)),
                ("size_bytes", models.PositiveBigIntegerField(default=0)),
                ("duration_s", models.FloatField()),
                ("fingerprint", models.FileField(max_length=200, upload_to="")),
                ("fingerprint_version", models.PositiveSmallIntegerField(default=0)),
                ("waveform", models.BinaryField(default=b"")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("checking", "Checking for duplicates"),
                            ("ready", "Monitored"),
                            ("held", "Held by a conflict"),
                        ],
                        db_index=True,
                        default="ready",
                        max_length=8,
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("withdrawn_at", models.DateTimeField(blank=True, null=True)),
                (
                    "label",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="masters",
                        to="catalog.label",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="masters",
                        to="catalog.song",
                    ),
                ),
            ],
            options={
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Duplicate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("shared_s", models.FloatField()),
                ("dismissed", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "first_song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="later_duplicates",
                        to="catalog.song",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="duplicates",
                        to="catalog.song",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DeliveryFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField()),
                ("upload", models.FileField(max_length=200, upload_to="")),
                ("entry", models.PositiveIntegerField(blank=True, null=True)),
                ("size_bytes", models.PositiveBigIntegerField(default=0)),
                ("sha256", models.CharField(blank=True, max_length=64)),
                ("tags", models.JSONField(blank=True, default=dict)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("received", "Received"),
                            ("read", "Read"),
                            ("unpacked", "Opened"),
                            ("skipped", "Skipped"),
                            ("waiting", "Waiting"),
                            ("queued", "Fingerprinting"),
                            ("checking", "Checking for duplicates"),
                            ("registered", "Registered"),
                            ("unchanged", "Already registered"),
                            ("duplicate", "Duplicate"),
                            ("conflict", "Conflict"),
                            ("refused", "Refused"),
                        ],
                        default="received",
                        max_length=10,
                    ),
                ),
                ("message", models.TextField(blank=True)),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="catalog.delivery",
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
            ],
            options={
                "ordering": ("pk",),
            },
        ),
        migrations.AddField(
            model_name="delivery",
            name="song",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="catalog.song",
            ),
        ),
        migrations.AddField(
            model_name="credit",
            name="song",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="credits",
                to="catalog.song",
            ),
        ),
        migrations.CreateModel(
            name="Conflict",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("isrc", models.CharField(blank=True, db_index=True, max_length=12)),
                ("shared_s", models.FloatField(default=0)),
                ("sha256", models.CharField(blank=True, db_index=True, max_length=64)),
                ("file_name", models.TextField(blank=True)),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("open", "Open"),
                            ("first", "The first registration stands"),
                            ("later", "The later registration stands"),
                            ("distinct", "They are different recordings"),
                        ],
                        default="open",
                        max_length=8,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("settled_at", models.DateTimeField(blank=True, null=True)),
                (
                    "settled_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "first_song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="challenges",
                        to="catalog.song",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="conflicts",
                        to="catalog.song",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Sponsorship",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "artist",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sponsorships",
                        to="catalog.artist",
                    ),
                ),
                ("labels", models.ManyToManyField(related_name="sponsorships", to="catalog.label")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sponsorships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="album",
            constraint=models.UniqueConstraint(
                condition=models.Q(("upc", ""), _negated=True),
                fields=("label", "upc"),
                name="album_upc_once_a_label",
            ),
        ),
        migrations.AddIndex(
            model_name="song",
            index=models.Index(
                condition=models.Q(("merged_into__isnull", False)),
                fields=["merged_into"],
                name="song_merged",
            ),
        ),
        migrations.AddIndex(
            model_name="song",
            index=models.Index(
                condition=models.Q(("kind", "music"), _negated=True),
                fields=["id"],
                name="song_not_music",
            ),
        ),
        migrations.AddConstraint(
            model_name="song",
            constraint=models.UniqueConstraint(
                condition=models.Q(("isrc", ""), _negated=True),
                fields=("isrc",),
                name="song_isrc_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="song",
            constraint=models.CheckConstraint(
                condition=models.Q(("title", ""), _negated=True), name="song_has_title"
            ),
        ),
        migrations.AddConstraint(
            model_name="song",
            constraint=models.CheckConstraint(
                condition=models.Q(("merged_into", models.F("pk")), _negated=True),
                name="song_not_merged_into_itself",
            ),
        ),
        migrations.AddConstraint(
            model_name="share",
            constraint=models.UniqueConstraint(
                fields=("song", "right", "valid_from", "holder", "role"), name="share_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="share",
            constraint=models.CheckConstraint(
                condition=models.Q(("percent__gte", 0), ("percent__lte", 100)),
                name="share_is_a_percentage",
            ),
        ),
        migrations.AddConstraint(
            model_name="duplicate",
            constraint=models.UniqueConstraint(
                fields=("song", "first_song"), name="duplicate_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="credit",
            constraint=models.UniqueConstraint(
                fields=("song", "artist", "role"), name="credit_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="conflict",
            constraint=models.UniqueConstraint(fields=("song", "first_song"), name="conflict_once"),
        ),
        migrations.AddConstraint(
            model_name="sponsorship",
            constraint=models.UniqueConstraint(fields=("user", "artist"), name="sponsored_once"),
        ),
    ]
