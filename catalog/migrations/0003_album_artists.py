from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("catalog", "0002_restored_files")]

    operations = [
        migrations.AddField(
            model_name="album",
            name="artist_name",
            field=models.TextField(blank=True, default="", verbose_name="album artist"),
        ),
    ]
