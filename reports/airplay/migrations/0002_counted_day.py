from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("airplay", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="CountedDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(unique=True)),
                ("song_plays", models.BinaryField()),
            ],
        ),
    ]
