import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0012_hand_edits"),
        ("consortium", "0006_succession"),
    ]

    operations = [
        migrations.AddField(
            model_name="import",
            name="as_of",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="import",
            name="library_names",
            field=models.JSONField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="import",
            name="sender",
            field=models.CharField(blank=True, editable=False, max_length=100),
        ),
        migrations.AddField(
            model_name="import",
            name="shared_with",
            field=models.JSONField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="import",
            name="whole",
            field=models.ForeignKey(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="parts",
                to="catalog.import",
            ),
        ),
        migrations.CreateModel(
            name="Freshness",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                (
                    "library",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="consortium.library",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="freshness",
                        to="catalog.import",
                    ),
                ),
            ],
        ),
    ]
