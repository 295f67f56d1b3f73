import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("consortium", "0002_audit_labels"),
    ]

    operations = [
        migrations.AlterField(
            model_name="auditevent",
            name="library",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="consortium.library",
                verbose_name="library",
            ),
        ),
        migrations.AddIndex(
            model_name="auditevent",
            index=models.Index(fields=["library", "id"], name="audit_library"),
        ),
    ]
