"""Wake workers. A message that is lost costs only time, because sweeps send it again."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from queue import Full
from queue import Queue as Backlog

from celery import current_app
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

from consortium.models import Queue

logger = logging.getLogger(__name__)
_in_foreground = ContextVar("in_foreground", default=False)
_PATIENCE_SECONDS = 0.5
_MAX_BACKLOG = 1000


class _Courier:
    """Talks to the broker in a thread of its own, so that a silent one holds up no request.

    A caller waits a moment, so that a command's message has left before the command ends.
    Once the broker has been slow, nobody waits until it has been quick again.
    """

    def __init__(self) -> None:
        self._backlog: Backlog[tuple[Callable[[], None], threading.Event]] = Backlog(_MAX_BACKLOG)
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()
        self._is_slow = False

    def carry(self, send: Callable[[], None]) -> None:
        with self._lock:
            if not (self._thread and self._thread.is_alive()):
                self._thread = threading.Thread(target=self._work, name="courier", daemon=True)
                self._thread.start()
        done = threading.Event()
        try:
            self._backlog.put_nowait((send, done))
        except Full:
            return
        if not self._is_slow and not done.wait(_PATIENCE_SECONDS):
            self._is_slow = True

    def _work(self) -> None:
        while True:
            send, done = self._backlog.get()
            started = time.monotonic()
            try:
                send()
            except Exception:
                logger.exception("A worker could not be woken")
            self._is_slow = time.monotonic() - started > _PATIENCE_SECONDS
            done.set()


_courier = _Courier()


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

    transaction.on_commit(lambda: _courier.carry(send), robust=True)
