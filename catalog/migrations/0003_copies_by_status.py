from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("catalog", "0002_search_index")]

    operations = [
        migrations.AddIndex(
            model_name="copy",
            index=models.Index(
                condition=models.Q(("status", "available"), _negated=True),
                fields=["status"],
                name="copy_away",
            ),
        ),
    ]
