from typing import Any

from django.db import migrations, models

from portal.names.folding import fold_name
from portal.names.unique import fill_keys


def fill_account_keys(apps: Any, schema_editor: Any) -> None:
    fill_keys(apps.get_model("portal", "User"), "email", fold_name)


class Migration(migrations.Migration):
    dependencies = [("portal", "0001_initial")]

    operations = [
        migrations.RunSQL(
            "DROP INDEX IF EXISTS user_email_in_any_case",  # a restore has dropped it already
            migrations.RunSQL.noop,
            state_operations=[migrations.RemoveConstraint("user", "user_email_in_any_case")],
        ),
        migrations.AddField("user", "key", models.TextField(editable=False, null=True)),
        migrations.RunPython(fill_account_keys, migrations.RunPython.noop),
        migrations.AddConstraint(
            "user",
            models.UniqueConstraint(
                fields=["key"], condition=models.Q(key__isnull=False), name="user_key_unique"
            ),
        ),
    ]
