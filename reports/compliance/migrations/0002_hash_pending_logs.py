from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("compliance", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="pendinglog",
            name="sha256",
            field=models.CharField(max_length=64, null=True),
        ),
    ]
