import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import consortium.core.secrets


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0014_freshness_of_old_imports"),
        ("consortium", "0006_succession"),
    ]

    operations = [
        migrations.CreateModel(
            name="FeedSettings",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "allowed_networks",
                    models.TextField(
                        blank=True,
                        help_text="One address or network a line, such as 10.20.0.0/16.",
                        verbose_name="allowed networks",
                    ),
                ),
            ],
            options={
                "verbose_name": "feed networks",
            },
        ),
        migrations.CreateModel(
            name="Feed",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("folder", "A folder that an agent watches"),
                            ("address", "An HTTPS address, on a schedule"),
                            ("program", "A program that posts to the API"),
                        ],
                        max_length=8,
                        verbose_name="where files come from",
                    ),
                ),
                (
                    "is_full",
                    models.BooleanField(
                        default=False,
                        verbose_name="Each file is a full export: withdraw the copies that it lacks",
                    ),
                ),
                (
                    "library_names",
                    models.JSONField(
                        blank=True, default=dict, verbose_name="the file's names for libraries"
                    ),
                ),
                (
                    "options",
                    models.JSONField(blank=True, default=dict, verbose_name="how files are read"),
                ),
                ("headers", models.JSONField(editable=False, null=True)),
                ("ends_lines", models.BooleanField(default=False, editable=False)),
                (
                    "agent",
                    models.PositiveBigIntegerField(blank=True, null=True, verbose_name="agent"),
                ),
                ("url", models.URLField(blank=True, max_length=500, verbose_name="URL")),
                ("username", models.CharField(blank=True, max_length=200, verbose_name="username")),
                (
                    "password",
                    consortium.core.secrets.EncryptedTextField(
                        blank=True, max_length=2000, verbose_name="password"
                    ),
                ),
                (
                    "certificate",
                    models.TextField(
                        blank=True,
                        help_text="Only if no public authority signed the server's certificate. In PEM form.",
                        verbose_name="certificate",
                    ),
                ),
                (
                    "every_hours",
                    models.PositiveSmallIntegerField(
                        default=24,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(744),
                        ],
                        verbose_name="hours between fetches",
                    ),
                ),
                (
                    "next_fetch_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("conditions", models.JSONField(default=dict, editable=False)),
                (
                    "withdrawn_percent",
                    models.PositiveSmallIntegerField(
                        default=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="most withdrawn at once, in percent",
                    ),
                ),
                (
                    "changed_percent",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="most added or changed at once, in percent",
                    ),
                ),
                (
                    "tolerated",
                    models.PositiveIntegerField(
                        default=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="copies that are never too many",
                    ),
                ),
                (
                    "silent_days",
                    models.PositiveSmallIntegerField(
                        default=8,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(400),
                        ],
                        verbose_name="days without a new file before a warning",
                    ),
                ),
                ("is_paused", models.BooleanField(default=False, editable=False)),
                ("problem", models.JSONField(editable=False, null=True)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "library",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="consortium.library",
                        verbose_name="library",
                    ),
                ),
                (
                    "others",
                    models.ManyToManyField(
                        blank=True,
                        related_name="+",
                        to="consortium.library",
                        verbose_name="other libraries in the file",
                    ),
                ),
            ],
            options={
                "verbose_name": "feed",
                "ordering": ["name", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255, verbose_name="File")),
                ("sha256", models.CharField(max_length=64)),
                ("made_at", models.DateTimeField()),
                ("as_of", models.DateTimeField(verbose_name="file made")),
                ("received_at", models.DateTimeField(auto_now_add=True, verbose_name="received")),
                ("file", models.FileField(blank=True, max_length=255, upload_to="imports/%Y/%m/")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "In line"),
                            ("checking", "Being checked"),
                            ("waiting", "Waits for a person"),
                            ("importing", "Importing"),
                            ("done", "Imported"),
                            ("same", "The same file again"),
                            ("outdated", "Older than a file already imported"),
                            ("superseded", "Superseded by a later file"),
                            ("discarded", "Discarded"),
                            ("failed", "Failed"),
                        ],
                        default="queued",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("reasons", models.JSONField(default=list, verbose_name="reason")),
                ("reading", models.CharField(max_length=16)),
                ("ends_line", models.BooleanField(default=False)),
                (
                    "feed",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="runs",
                        to="feeds.feed",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="consortium.job",
                    ),
                ),
                (
                    "repeats",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="feeds.run",
                    ),
                ),
                (
                    "source",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="catalog.import",
                    ),
                ),
            ],
            options={
                "verbose_name": "file of a feed",
                "ordering": ["-pk"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("state__in", ["checking", "importing"])),
                        fields=("feed",),
                        name="one_run_at_a_time",
                    )
                ],
            },
        ),
    ]
