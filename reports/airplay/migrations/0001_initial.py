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
            name="CountedDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(unique=True)),
                ("song_plays", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="FirstPlay",
            fields=[
                (
                    "song",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="catalog.song",
                    ),
                ),
                ("start", models.DateTimeField(db_index=True)),
                (
                    "play",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="monitoring.play",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="monitoring.station",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Recheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("due", models.DateField(null=True)),
                (
                    "song",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="catalog.song",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Recount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateTimeField(db_index=True)),
                ("end", models.DateTimeField()),
                (
                    "channel",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="monitoring.channel",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Subscription",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_plays", models.BooleanField(default=False)),
                ("weekly_digest", models.BooleanField(default=False)),
                ("digested_week", models.DateField(blank=True, null=True)),
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CountedHour",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("hour", models.SmallIntegerField()),
                ("start", models.DateTimeField()),
                ("plays", models.IntegerField()),
                ("duration_ms", models.BigIntegerField()),
                ("samples", models.IntegerField()),
                (
                    "station",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="monitoring.station",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["station", "start"], name="airplay_cou_station_4c901d_idx")
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("day", "station", "hour"), name="hour_counted_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="CountedPlay",
            fields=[
                (
                    "play",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="counted",
                        serialize=False,
                        to="monitoring.play",
                    ),
                ),
                ("is_music", models.BooleanField(default=True)),
                ("start", models.DateTimeField()),
                ("end", models.DateTimeField()),
                ("day", models.DateField()),
                ("duration_ms", models.IntegerField()),
                ("hour", models.SmallIntegerField()),
                ("is_sample", models.BooleanField()),
                (
                    "label",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="catalog.label",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="catalog.song",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="monitoring.station",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        fields=[
                            "song",
                            "day",
                            "station",
                            "hour",
                            "duration_ms",
                            "is_sample",
                            "is_music",
                        ],
                        name="counted_by_song",
                    ),
                    models.Index(
                        fields=[
                            "label",
                            "day",
                            "song",
                            "station",
                            "hour",
                            "duration_ms",
                            "is_sample",
                            "is_music",
                        ],
                        name="counted_by_label",
                    ),
                    models.Index(
                        fields=["day", "song", "is_music", "duration_ms"], name="counted_by_day"
                    ),
                    models.Index(
                        fields=["station", "start"], name="airplay_cou_station_85164d_idx"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="StoredGap",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("gap", models.CharField(max_length=20)),
                (
                    "label",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="catalog.label",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="catalog.song",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("song", "gap"), name="gap_stored_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="FirstPlayNotice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="catalog.song",
                    ),
                ),
                (
                    "subscription",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="notices",
                        to="airplay.subscription",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("subscription", "song"), name="first_play_told_once"
                    )
                ],
            },
        ),
    ]
