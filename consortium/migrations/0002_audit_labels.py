from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("consortium", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="auditevent", name="other_labels", field=models.JSONField(default=dict)
        ),
    ]
