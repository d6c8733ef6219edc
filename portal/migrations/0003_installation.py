from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("portal", "0002_fold_addresses")]

    operations = [
        migrations.CreateModel(
            name="Installation",
            fields=[("id", models.CharField(max_length=32, primary_key=True, serialize=False))],
        ),
    ]
