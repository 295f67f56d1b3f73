import threading
import time
import warnings
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from celery.exceptions import SecurityWarning
from celery.signals import worker_ready
from django import db
from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from consortium.core import outgoing
from consortium.models import Pulse, Queue
from jangseo.celery import app, wait_for_broker


class Command(BaseCommand):
    help = "Run a Celery worker alone."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "queues", nargs="*", help=f"any of {', '.join(Queue.values)}; all by default"
        )
        parser.add_argument("--threads", type=int, default=8)

    def handle(self, *args: Any, queues: list[str], threads: int, **options: Any) -> None:
        if unknown := set(queues) - set(Queue.values):
            raise CommandError(f"No such queue: {', '.join(unknown)}", returncode=2)
        queues = queues or Queue.values
        if Queue.OUTBOX in queues and len(set(queues)) > 1:
            # However many peers are slow, half of the threads are left for the other queues.
            outgoing.policy.calls_in_all = max(1, threads // 2)
        name = Pulse.name_of_this_process()
        pulse = threading.Thread(target=_pulse, args=(name, queues), daemon=True)
        worker_ready.connect(lambda **_: pulse.start(), weak=False)
        # Its concern is pickled messages, and only JSON is accepted here.
        warnings.filterwarnings("ignore", category=SecurityWarning)
        wait_for_broker()
        app.worker_main(
            [
                "--quiet",
                "worker",
                f"--hostname={name}",
                f"--queues={','.join(queues)}",
                "--pool=threads",
                f"--concurrency={threads}",
                "--without-gossip",
                "--without-mingle",
                "--without-heartbeat",
            ]
        )


def _pulse(name: str, queues: list[str]) -> None:
    """Show that this worker lives, even while every one of its threads is busy."""
    while True:
        with suppress(db.Error):
            Pulse(name, queues, timezone.now()).save()
        db.connection.close()
        time.sleep(settings.JOB_LEASE_SECONDS / 3)
