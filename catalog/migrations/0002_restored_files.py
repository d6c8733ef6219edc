from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="deliveryfile",
            name="state",
            field=models.CharField(
                choices=[
                    ("received", "Received"),
                    ("read", "Read"),
                    ("unpacked", "Opened"),
                    ("skipped", "Skipped"),
                    ("waiting", "Waiting"),
                    ("queued", "Fingerprinting"),
                    ("checking", "Checking for duplicates"),
                    ("registered", "Registered"),
                    ("unchanged", "Already registered"),
                    ("restored", "Restored"),
                    ("duplicate", "Duplicate"),
                    ("conflict", "Conflict"),
                    ("refused", "Refused"),
                ],
                default="received",
                max_length=10,
            ),
        ),
    ]
