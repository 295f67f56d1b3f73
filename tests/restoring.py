"""Treat the test's database as if it had just come out of an archive."""

from datetime import timedelta

from django.utils import timezone

from consortium.restores.models import Restore
from jangseo.hold import numbers, services
from tests.factories import SYSTEM


def restore_here(age=timedelta(), replaced=None):
    now = timezone.now()
    Restore.objects.create(
        backed_up_at=now - age, restored_at=now, margin=numbers.MARGIN, replaced=replaced or {}
    )
    services.finish_restores()


def release():
    services.release(actor=SYSTEM)
