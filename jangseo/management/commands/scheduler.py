from typing import Any

from django.core.management.base import BaseCommand

from consortium import tasks
from consortium.core import jobs
from consortium.core.jobs.registry import periodic_work
from jangseo.celery import app, wait_for_broker


class Command(BaseCommand):
    help = "Run the scheduler alone. An installation needs one."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        wait_for_broker()
        app.conf.beat_schedule = {
            name: {
                "task": tasks.run_periodic.name,
                "args": [name],
                "schedule": work.every,
                # While no worker runs, calls must not pile up.
                "options": {"queue": work.queue.value, "expires": _patience(work.every)},
            }
            for name, work in periodic_work().items()
        }
        # What the last run left behind need not wait for its first turn.
        for name, work in periodic_work().items():
            if isinstance(work.every, int | float):
                jobs.wake(tasks.run_periodic.name, name, queue=work.queue)
        app.Beat(scheduler="celery.beat:Scheduler", quiet=True, redirect_stdouts=False).run()


def _patience(every: object) -> float:
    return max(every, 30) if isinstance(every, int | float) else 3600
