from typing import Any

from django.db import migrations


def drop_mark(apps: Any, schema_editor: Any) -> None:
    """It is installed anew when `migrate` ends. SQLite's marks are dropped before any migration."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute(
            "DROP TRIGGER IF EXISTS airplay_mark_catalog_master_update ON catalog_master"
        )


class Migration(migrations.Migration):
    dependencies = [("airplay", "0002_count_airings")]

    operations = [migrations.RunPython(drop_mark, migrations.RunPython.noop)]
