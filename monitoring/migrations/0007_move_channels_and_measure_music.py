import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("monitoring", "0006_group_plays"),
    ]

    operations = [
        migrations.CreateModel(
            name="FolderFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("file_name", models.CharField(max_length=500)),
                ("start", models.DateTimeField()),
                ("sha256", models.CharField(max_length=64)),
                ("named_start", models.CharField(blank=True, max_length=40)),
                ("audio_sha256", models.CharField(blank=True, max_length=64)),
            ],
        ),
        migrations.AddField(
            model_name="channel",
            name="moved_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="channel",
            name="moved_to",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="moved_from",
                to="monitoring.channel",
            ),
        ),
        migrations.AddField(
            model_name="fingerprintblock",
            name="music",
            field=models.JSONField(null=True),
        ),
        migrations.AddIndex(
            model_name="fingerprintblock",
            index=models.Index(
                condition=models.Q(("music__isnull", True), models.Q(("file", ""), _negated=True)),
                fields=["id"],
                name="block_to_measure",
            ),
        ),
        migrations.AddField(
            model_name="folderfile",
            name="channel",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="monitoring.channel",
            ),
        ),
        migrations.AddField(
            model_name="folderfile",
            name="job",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="monitoring.capturejob",
            ),
        ),
        migrations.AddIndex(
            model_name="folderfile",
            index=models.Index(fields=["channel", "start"], name="monitoring__channel_0ebf33_idx"),
        ),
    ]
