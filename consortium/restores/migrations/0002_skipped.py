from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("restores", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="restore", name="skipped", field=models.JSONField(default=dict)
        ),
    ]
