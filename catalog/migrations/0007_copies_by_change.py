from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0006_members_words"),
        ("consortium", "0005_submissions"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="copy",
            index=models.Index(fields=["updated_at", "id"], name="copy_by_change"),
        ),
        migrations.AddIndex(
            model_name="copy",
            index=models.Index(
                condition=models.Q(("updated_at__isnull", False)),
                fields=["library", "updated_at", "id"],
                name="copy_of_library_by_change",
            ),
        ),
    ]
