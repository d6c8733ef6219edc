from typing import Any

import django.db.models.deletion
from django.db import migrations, models

from reports.royalties.guards import install_guards, remove_guards


def guard_anew(apps: Any, editor: Any) -> None:
    remove_guards(editor.connection)
    install_guards(editor.connection)


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0001_initial"),
        ("reports", "0003_release_pools"),
    ]

    operations = [
        migrations.CreateModel(
            name="StatedSong",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.TextField()),
                ("version", models.TextField(blank=True)),
                ("isrc", models.CharField(blank=True, max_length=12)),
                ("artist_name", models.TextField(blank=True)),
                ("key", models.TextField()),
                ("search_text", models.TextField()),
                (
                    "period",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="songs",
                        to="reports.period",
                    ),
                ),
                (
                    "song",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="catalog.song",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="statedsong",
            constraint=models.UniqueConstraint(fields=("period", "song"), name="song_stated_once"),
        ),
        # These have no columns, and Django cannot remove such a field on SQLite.
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AddField(
                    model_name="charge",
                    name="fee_statement",
                    field=models.ForeignObject(
                        from_fields=["period", "station", "currency"],
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="reports.feestatement",
                        to_fields=["period", "station", "currency"],
                    ),
                ),
                migrations.AddField(
                    model_name="line",
                    name="statement",
                    field=models.ForeignObject(
                        from_fields=["period", "holder", "currency"],
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="reports.statement",
                        to_fields=["period", "holder", "currency"],
                    ),
                ),
                migrations.AddField(
                    model_name="charge",
                    name="stated_song",
                    field=models.ForeignObject(
                        from_fields=["period", "song"],
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="reports.statedsong",
                        to_fields=["period", "song"],
                    ),
                ),
            ]
        ),
        migrations.RunPython(guard_anew, migrations.RunPython.noop),
    ]
