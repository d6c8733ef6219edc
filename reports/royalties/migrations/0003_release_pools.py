import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("monitoring", "0003_fold_names"),
        ("reports", "0002_guard_the_ledger"),
    ]

    operations = [
        migrations.AlterField(
            model_name="charge",
            name="reason",
            field=models.CharField(
                blank=True,
                choices=[
                    ("plays", "Plays changed"),
                    ("tariff", "Tariff changed"),
                    ("pool", "Pool shared again"),
                    ("shares", "Shares changed"),
                    ("freed", "Release of a pool"),
                ],
                max_length=6,
            ),
        ),
        migrations.CreateModel(
            name="PoolRelease",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                (
                    "right",
                    models.CharField(
                        choices=[("recording", "Recording"), ("composition", "Composition")],
                        max_length=11,
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("amount_minor", models.PositiveBigIntegerField()),
                ("plays_of", models.DateField(null=True)),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="monitoring.station",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("month", "station", "right", "currency"), name="one_release_a_pool"
                    )
                ],
            },
        ),
    ]
