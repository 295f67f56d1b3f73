"""Built-in rows come with `migrate`, once an app has all its migrations."""

import pytest
from django.core.management.sql import emit_post_migrate_signal
from django.db.migrations.recorder import MigrationRecorder

from catalog.cataloguing.models import FieldDefinition
from tags.labels.models import LabelTemplate
from tags.profiles.models import Chip
from tests.installation import installation

SEEDED = (FieldDefinition, LabelTemplate, Chip)


def counts():
    return {model: model.objects.count() for model in SEEDED}


@pytest.mark.parametrize("behind", SEEDED)
def test_an_app_that_lacks_a_migration_waits_for_it(db, behind):
    whole = counts()
    assert all(whole.values())
    for model in SEEDED:
        model.objects.all().delete()
    last = MigrationRecorder.Migration.objects.filter(app=behind._meta.app_label).latest("name")
    last.delete()
    emit_post_migrate_signal(0, False, "default")
    assert counts() == whole | {behind: 0}

    last.save()
    emit_post_migrate_signal(0, False, "default")
    assert counts() == whole


@pytest.mark.real_processes
def test_a_partial_and_a_backward_migrate_succeed(tmp_path):
    with installation(tmp_path) as site:
        site.run("migrate", "labels")
        site.run("migrate", "labels", "zero")
        site.run("migrate", "labels")
        code = "from tags.labels.models import LabelTemplate; print(LabelTemplate.objects.count())"
        assert site.python(code) == "5"
