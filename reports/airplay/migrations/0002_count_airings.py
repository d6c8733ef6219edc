from typing import Any

from django.db import migrations


def drop_marks(apps: Any, schema_editor: Any) -> None:
    """The end of `migrate` installs them with `copy_of`, and has all plays counted again."""
    if schema_editor.connection.vendor == "postgresql":  # SQLite's are dropped for any migration
        for event in ("insert", "update", "delete"):
            schema_editor.execute(f"DROP TRIGGER IF EXISTS airplay_mark_{event} ON monitoring_play")


class Migration(migrations.Migration):
    dependencies = [("airplay", "0001_initial"), ("monitoring", "0005_airings")]
    run_before = [("monitoring", "0006_group_plays")]

    operations = [migrations.RunPython(drop_marks, drop_marks)]
