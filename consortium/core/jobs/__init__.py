"""Background jobs with progress, cancel and retry.

An app declares its handlers and periodic work in its `tasks` module. Each calls one service::

    @jobs.handler(imports.IMPORT_JOB, queue=jobs.Queue.IMPORTS)
    def import_records(run: jobs.Run) -> dict[str, Any]:
        return imports.run_import(run)

The kind's name is a constant beside the service that queues it. The work reports its progress::

    def run_import(run: jobs.Run) -> dict[str, Any]:
        for chunk in chunks(after=run.checkpoint.get("row", 0)):
            with transaction.atomic():
                store(chunk)
                run.progress(chunk.last, total, checkpoint={"row": chunk.last})
        return {"records": total}

A handler may be started again after a crash, so it goes on from its checkpoint.
"""

from consortium.core.jobs.broker import foreground, wake
from consortium.core.jobs.control import cancel, enqueue, retry, run_now
from consortium.core.jobs.registry import handler, periodic
from consortium.core.jobs.running import Interrupted, Run
from consortium.models import Queue

__all__ = [
    "Interrupted",
    "Queue",
    "Run",
    "cancel",
    "enqueue",
    "foreground",
    "handler",
    "periodic",
    "retry",
    "run_now",
    "wake",
]
