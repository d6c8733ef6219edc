from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0003_sponsorships"),
    ]

    operations = [
        migrations.RenameModel(old_name="Alias", new_name="ArtistAlias"),
    ]
