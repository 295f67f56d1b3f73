import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0003_copies_by_status"),
        ("consortium", "0003_rows_by_library"),
    ]

    operations = [
        migrations.AlterField(
            model_name="copy",
            name="library",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="copies",
                to="consortium.library",
                verbose_name="library",
            ),
        ),
        migrations.AlterField(
            model_name="record",
            name="library",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="records",
                to="consortium.library",
                verbose_name="library",
            ),
        ),
        migrations.AddIndex(
            model_name="copy",
            index=models.Index(fields=["library", "id"], name="copy_library"),
        ),
        migrations.AddIndex(
            model_name="record",
            index=models.Index(fields=["library", "id"], name="record_library"),
        ),
    ]
