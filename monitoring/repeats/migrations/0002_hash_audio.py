from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("repeats", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="repeat",
            name="audio_sha256",
            field=models.CharField(max_length=64, null=True),
        ),
    ]
