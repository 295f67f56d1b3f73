from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tags", "0002_updated_at"),
    ]

    operations = [
        migrations.AlterField(
            model_name="attempt",
            name="kind",
            field=models.CharField(
                choices=[
                    ("write", "Sent to a device"),
                    ("rewrite", "Loan data rewritten"),
                    ("late", "Late report from a device"),
                    ("scan", "Read at a desk encoder"),
                    ("report", "Uploaded result"),
                    ("decision", "Decided by a person"),
                    ("restore", "Restored from a backup"),
                ],
                max_length=10,
            ),
        ),
    ]
