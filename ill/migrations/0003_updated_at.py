from django.db import migrations, models

from consortium.core.operations import add_updated_at


class Migration(migrations.Migration):
    dependencies = [
        ("ill", "0002_offer_to_send_on"),
    ]

    operations = [
        add_updated_at("ill", "loan"),
        migrations.AddIndex(
            model_name="loan",
            index=models.Index(fields=["updated_at", "id"], name="loans_by_change"),
        ),
    ]
