from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("reports", "__latest__")]
    operations = [
        migrations.RunSQL("ALTER TABLE reports_payment RENAME COLUMN reference TO memo"),
        migrations.RunSQL("CREATE TABLE later_memos AS SELECT upper(memo) FROM reports_payment"),
    ]
