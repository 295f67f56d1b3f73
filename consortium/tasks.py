from celery import shared_task
from django.conf import settings

from consortium.core import events, jobs
from consortium.core.jobs import registry, running
from consortium.services import housekeeping


@shared_task(name="consortium.run_job")
def run_job(job_id: int) -> None:
    running.execute(job_id)


@shared_task(name="consortium.run_periodic")
def run_periodic(name: str) -> None:
    registry.run_periodic(name)


@jobs.periodic(settings.JOB_LEASE_SECONDS / 6)
def sweep() -> None:
    housekeeping.sweep()


@jobs.periodic(3600)
def tidy() -> None:
    housekeeping.tidy()


@jobs.periodic(3600)
def forget_old_events() -> None:
    events.forget_old()
