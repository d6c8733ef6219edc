from typing import Any

from django.db import migrations, models


def remember_removed_links(apps: Any, schema_editor: Any) -> None:
    """A holder that once had a link, and has none, lost it by an operator's edit."""
    entries = apps.get_model("portal", "AuditEntry").objects.filter(subject_type="catalog.holder")
    once_linked = {
        int(pk)
        for pk, action, details in entries.values_list("subject_id", "action", "details").iterator()
        if action == "holder.link" or details.get("label") or details.get("artist")
    }
    unlinked = apps.get_model("catalog", "Holder").objects.filter(label=None, artist=None)
    for pk in once_linked.intersection(unlinked.values_list("pk", flat=True)):
        unlinked.filter(pk=pk).update(is_kept_unlinked=True)


class Migration(migrations.Migration):
    dependencies = [("catalog", "0003_album_artists"), ("portal", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="holder",
            name="is_kept_unlinked",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.RunPython(remember_removed_links, migrations.RunPython.noop),
    ]
