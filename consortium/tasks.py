from typing import Any

from celery import shared_task
from celery.schedules import crontab
from django.conf import settings

from consortium.core import jobs
from consortium.core.jobs import registry, running
from consortium.services import data_check, housekeeping, succession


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
    housekeeping.forget_old_events()


@jobs.handler(data_check.CHECK_JOB, queue=jobs.Queue.IMPORTS)
def check_data(run: jobs.Run) -> dict[str, Any]:
    return data_check.work(run)


@jobs.periodic(crontab(hour=3, minute=30))
def check_data_nightly() -> None:
    data_check.start_nightly()


@jobs.handler(succession.JOB, queue=jobs.Queue.IMPORTS)
def carry_out_succession(run: jobs.Run) -> dict[str, Any]:
    return succession.carry_out(run)


@jobs.periodic(60)
def begin_successions() -> None:
    succession.sweep()
