from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("restores", "0002_skipped"),
    ]

    operations = [
        migrations.AddField(
            model_name="restore",
            name="tags_checked",
            field=models.JSONField(default=list),
        ),
    ]
