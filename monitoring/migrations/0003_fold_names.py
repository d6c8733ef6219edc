from typing import Any

from django.db import migrations, models
from django.db.migrations.operations.base import Operation

from portal.names.folding import fold_loosely
from portal.names.unique import fill_keys


def key_in_place_of_lower(model: str) -> list[Operation]:
    def fill(apps: Any, schema_editor: Any) -> None:
        fill_keys(apps.get_model("monitoring", model), "name", fold_loosely)

    old_index = f"{model}_name_in_any_case"
    return [
        migrations.RunSQL(
            f"DROP INDEX IF EXISTS {old_index}",  # a restore has dropped it already
            migrations.RunSQL.noop,
            state_operations=[migrations.RemoveConstraint(model, old_index)],
        ),
        migrations.AddField(model, "key", models.TextField(editable=False, null=True)),
        migrations.RunPython(fill, migrations.RunPython.noop),
        migrations.AddConstraint(
            model,
            models.UniqueConstraint(
                fields=["key"], condition=models.Q(key__isnull=False), name=f"{model}_key_unique"
            ),
        ),
        migrations.AlterModelOptions(model, {"ordering": ("key",)}),
    ]


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0002_hash_segments_and_clips")]

    operations = [*key_in_place_of_lower("station"), *key_in_place_of_lower("channel")]
