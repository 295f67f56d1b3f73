"""Wake workers. A message that is lost costs only time, because sweeps send it again."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from celery import current_app
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

from consortium.models import Queue

logger = logging.getLogger(__name__)
_in_foreground = ContextVar("in_foreground", default=False)


@contextmanager
def foreground() -> Iterator[None]:
    """Wake no worker within the block: the caller does the work itself, with `run_now`."""
    token = _in_foreground.set(True)
    try:
        yield
    finally:
        _in_foreground.reset(token)


def wake(task: str, *args: int | str, queue: Queue | str, countdown: float | None = None) -> None:
    """Send the Celery task of that name once the transaction commits. Never raises."""
    if _in_foreground.get() or not settings.CELERY_BROKER_URL:
        return

    def send() -> None:
        try:
            current_app.send_task(
                task, args, queue=str(queue), countdown=countdown, ignore_result=True
            )
        except OperationalError as error:
            logger.warning("The broker is down, so %s waits for a sweep: %s", task, error)

    transaction.on_commit(send, robust=True)
