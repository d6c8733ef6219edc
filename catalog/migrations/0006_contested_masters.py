from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def list_contested_masters(apps: Any, schema_editor: Any) -> None:
    """What each conflict is known to be about. No file or play moves, and nobody is mailed."""
    conflicts = apps.get_model("catalog", "Conflict").objects.filter(shared_s__gt=0)
    masters = apps.get_model("catalog", "Master").objects
    awaiting_a_ruling = set()
    for conflict in conflicts.filter(song__merged_into=None, first_song__merged_into=None):
        files = masters.filter(song__in=[conflict.song_id, conflict.first_song_id])
        for master in files.filter(models.Q(state="held") | models.Q(sha256=conflict.sha256)):
            conflict.contested.create(
                master=master,
                is_later=master.song_id == conflict.song_id,
                copy_name=conflict.file_name if master.sha256 == conflict.sha256 else "",
            )
            if conflict.outcome == "open":
                awaiting_a_ruling.add(master.pk)
    for pk in set(masters.filter(state="held").values_list("pk", flat=True)) - awaiting_a_ruling:
        masters.filter(pk=pk).update(state="lost")
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.connection.check_constraints()  # or it would not alter these tables


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0005_correct_masters"),
    ]

    operations = [
        migrations.CreateModel(
            name="ContestedMaster",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_later", models.BooleanField()),
                ("copy_name", models.TextField(blank=True)),
                ("copy_withdrawn_at", models.DateTimeField(blank=True, null=True)),
            ],
            options={
                "ordering": ("master_id",),
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("subject", models.TextField()),
                ("text", models.TextField()),
                ("path", models.TextField()),
                ("taken_at", models.DateTimeField(blank=True, null=True)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="conflict",
            name="conflict_once",
        ),
        migrations.AddField(
            model_name="conflict",
            name="isrc_taken_from",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="catalog.song",
            ),
        ),
        migrations.AddField(
            model_name="conflict",
            name="replaced_isrc",
            field=models.CharField(blank=True, max_length=12),
        ),
        migrations.AddField(
            model_name="conflict",
            name="was_reopened",
            field=models.BooleanField(default=False),
        ),
        migrations.AlterField(
            model_name="conflict",
            name="outcome",
            field=models.CharField(
                choices=[
                    ("open", "Open"),
                    ("first", "The first registration stands"),
                    ("later", "The later registration stands"),
                    ("distinct", "They are different recordings"),
                    ("withdrawn", "Withdrawn"),
                ],
                default="open",
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="master",
            name="state",
            field=models.CharField(
                choices=[
                    ("checking", "Checking for duplicates"),
                    ("ready", "Monitored"),
                    ("held", "Held by a conflict"),
                    ("lost", "Not monitored: ruled another label's"),
                ],
                db_index=True,
                default="ready",
                max_length=8,
            ),
        ),
        migrations.AddField(
            model_name="contestedmaster",
            name="conflict",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="contested",
                to="catalog.conflict",
            ),
        ),
        migrations.AddField(
            model_name="contestedmaster",
            name="master",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="contests",
                to="catalog.master",
            ),
        ),
        migrations.AddField(
            model_name="notice",
            name="label",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="catalog.label"
            ),
        ),
        migrations.AddConstraint(
            model_name="contestedmaster",
            constraint=models.UniqueConstraint(
                fields=("conflict", "master"), name="master_contested_once"
            ),
        ),
        migrations.RunPython(list_contested_masters),
        migrations.RemoveField(
            model_name="conflict",
            name="file_name",
        ),
        migrations.RemoveField(
            model_name="conflict",
            name="sha256",
        ),
    ]
