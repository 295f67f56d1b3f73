"""What the scheduler does for the installation as a whole."""

from datetime import timedelta

from django.core.management import call_command
from django.utils import timezone

from consortium.core import events, repeats
from consortium.core.jobs import control
from consortium.models import LibraryUpload, Pulse


def sweep() -> None:
    # That this runs at all shows that the scheduler and the broker are up.
    Pulse(Pulse.SCHEDULER, [Pulse.SCHEDULER], timezone.now()).save()
    control.sweep()


def tidy() -> None:
    yesterday = timezone.now() - timedelta(days=1)
    call_command("clearsessions")
    repeats.forget_old()
    Pulse.objects.filter(seen_at__lt=yesterday).delete()
    for upload in LibraryUpload.objects.filter(created_at__lt=yesterday):
        upload.file.delete(save=False)
        upload.delete()


def forget_old_events() -> None:
    events.forget_old()
