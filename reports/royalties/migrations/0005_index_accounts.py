from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0002_restored_files"),
        ("reports", "0004_state_songs"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(
                fields=["holder", "currency", "amount_minor"], name="paid_to_account"
            ),
        ),
        migrations.AddIndex(
            model_name="statement",
            index=models.Index(fields=["holder", "currency", "paid_minor"], name="stated_as_paid"),
        ),
    ]
