import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Restore",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("backed_up_at", models.DateTimeField(verbose_name="backup made")),
                (
                    "restored_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="restored"
                    ),
                ),
                ("margin", models.PositiveBigIntegerField()),
                ("replaced", models.JSONField(default=dict)),
                ("finished_at", models.DateTimeField(null=True)),
                ("released_at", models.DateTimeField(null=True, verbose_name="released")),
                (
                    "released_by",
                    models.CharField(blank=True, max_length=200, verbose_name="released by"),
                ),
            ],
            options={
                "verbose_name": "restore",
                "ordering": ["-pk"],
            },
        ),
    ]
