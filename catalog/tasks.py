from typing import Any

from catalog.services import exports, import_jobs, imports, reindexing
from consortium.core import jobs


@jobs.handler(imports.CHECK_JOB, queue=jobs.Queue.IMPORTS, on_retry=import_jobs.mark_resumed)
def check(run: jobs.Run) -> dict[str, Any]:
    return import_jobs.run_check(run)


@jobs.handler(
    imports.IMPORT_JOB,
    queue=jobs.Queue.IMPORTS,
    on_stop=import_jobs.mark_stopped,
    on_retry=import_jobs.mark_resumed,
)
def import_(run: jobs.Run) -> dict[str, Any]:
    return import_jobs.run_import(run)


@jobs.handler(
    imports.UNDO_JOB,
    queue=jobs.Queue.IMPORTS,
    on_stop=import_jobs.mark_stopped,
    on_retry=import_jobs.mark_resumed,
)
def undo(run: jobs.Run) -> dict[str, Any]:
    return import_jobs.run_undo(run)


@jobs.handler(exports.EXPORT_JOB, queue=jobs.Queue.IMPORTS)
def export(run: jobs.Run) -> dict[str, Any]:
    return exports.run_export(run)


@jobs.handler(reindexing.REINDEX_JOB, queue=jobs.Queue.IMPORTS)
def reindex(run: jobs.Run) -> dict[str, Any]:
    return reindexing.work(run)


@jobs.periodic(6 * 3600)
def delete_old_exports() -> None:
    exports.delete_old()
