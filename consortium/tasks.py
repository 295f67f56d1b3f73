from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.core.management import call_command
from django.utils import timezone

from consortium.core import jobs
from consortium.core.jobs import control, registry, running
from consortium.models import LibraryUpload, Pulse


@shared_task(name="consortium.run_job")
def run_job(job_id: int) -> None:
    running.execute(job_id)


@shared_task(name="consortium.run_periodic")
def run_periodic(name: str) -> None:
    registry.periodic_work()[name].work()


@jobs.periodic(settings.JOB_LEASE_SECONDS / 6)
def sweep() -> None:
    # That this runs at all shows that the scheduler and the broker are up.
    Pulse(Pulse.SCHEDULER, [Pulse.SCHEDULER], timezone.now()).save()
    control.sweep()


@jobs.periodic(3600)
def tidy() -> None:
    yesterday = timezone.now() - timedelta(days=1)
    call_command("clearsessions")
    Pulse.objects.filter(seen_at__lt=yesterday).delete()
    for upload in LibraryUpload.objects.filter(created_at__lt=yesterday):
        upload.file.delete(save=False)
        upload.delete()
