from django.db import migrations, models

from consortium.core.operations import add_updated_at


class Migration(migrations.Migration):
    dependencies = [
        ("tags", "0001_initial"),
    ]

    operations = [
        add_updated_at("tags", "label"),
        migrations.AddIndex(
            model_name="label",
            index=models.Index(fields=["updated_at", "id"], name="label_by_change"),
        ),
        migrations.AddIndex(
            model_name="label",
            index=models.Index(
                condition=models.Q(("updated_at__isnull", False)),
                fields=["library", "updated_at", "id"],
                name="label_of_library_by_change",
            ),
        ),
    ]
