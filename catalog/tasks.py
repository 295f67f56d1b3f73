"""The catalog's background jobs."""

from datetime import timedelta
from tempfile import TemporaryFile
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from catalog.importing import undoing
from catalog.importing.loader import Loader, Step
from catalog.importing.read_ahead import read_ahead
from catalog.models import Export, Import, ImportIssue
from catalog.services import exports, imports
from catalog.storage import bulk
from consortium.core import jobs
from consortium.core.problems import Refused
from consortium.models import Job

State = Import.State
_KEEP_EXPORTS = timedelta(days=7)


def _import_of(job: Job) -> Import:
    source = Import.objects.filter(pk=job.params["import"], job=job).first()
    if source is None:
        raise Refused("This import has moved on since. Open it to see its state.")
    return source


def _stopped(job: Job) -> None:
    Import.objects.filter(job=job).update(state=State.STOPPED)


def _resumed(job: Job) -> None:
    state = {"catalog.import": State.IMPORTING, "catalog.undo": State.UNDOING}.get(job.kind)
    Import.objects.filter(pk=_import_of(job).pk).update(state=state or State.PREVIEW)


@jobs.handler("catalog.check", queue=jobs.Queue.IMPORTS, on_retry=_resumed)
def check(run: jobs.Run) -> dict[str, Any]:
    source = _import_of(run.job)
    with transaction.atomic():
        run.progress(0)
        source.issues.all().delete()
    loader = _load(run, source, write=False)
    return _finish(run, source, loader.totals, preview=source.preview | {"missing": loader.missing})


@jobs.handler("catalog.import", queue=jobs.Queue.IMPORTS, on_stop=_stopped, on_retry=_resumed)
def import_(run: jobs.Run) -> dict[str, Any]:
    source = _import_of(run.job)
    source.issues.filter(row=None).delete()  # the closing remarks of an attempt that died late
    loader = _load(run, source, write=True)
    return _finish(run, source, loader.totals, state=State.DONE)


@jobs.handler("catalog.undo", queue=jobs.Queue.IMPORTS, on_stop=_stopped, on_retry=_resumed)
def undo(run: jobs.Run) -> dict[str, Any]:
    source = _import_of(run.job)
    undoing.undo(source, run.actor, run.progress)
    return _finish(run, source, source.totals, state=State.UNDONE)


def _load(run: jobs.Run, source: Import, *, write: bool) -> Loader:
    @transaction.atomic
    def report(step: Step) -> None:
        checkpoint = {"row": step.row, "totals": step.totals} if write else None
        run.progress(step.row, step.expected, checkpoint=checkpoint)
        if write:
            Import.objects.filter(pk=source.pk).update(totals=step.totals)
        ImportIssue.objects.bulk_create(
            ImportIssue(
                source=source,
                row=issue.row,
                refused=issue.refused,
                reason=issue.reason.to_json(),
                cells=list(issue.cells),
                offset=issue.offset,
                data=issue.data,
            )
            for issue in step.issues
        )

    options = imports.options_of(source)
    loader = Loader(
        source.library,
        options,
        report,
        target=source if write else None,
        actor=run.actor,
        branches=run.params.get("branches"),
    )
    with source.file.open("rb") as file, bulk.roomy_cache(), read_ahead(file, options) as items:
        loader.load(items, run.checkpoint)
    return loader


@transaction.atomic
def _finish(run: jobs.Run, source: Import, totals: dict[str, int], **values: Any) -> dict[str, Any]:
    if not run.row.exists():
        raise jobs.Interrupted
    Import.objects.filter(pk=source.pk, job=run.job).update(totals=totals, **values)
    return dict(totals)


@jobs.handler("catalog.export", queue=jobs.Queue.IMPORTS)
def export(run: jobs.Run) -> dict[str, Any]:
    wanted = Export.objects.filter(pk=run.params["export"]).first()
    if wanted is None:
        raise Refused("This export has expired. Start a new one.")
    records = exports.records_of(wanted.library)
    total = records.count()
    writer = exports.Writer(records, run.actor, progress=lambda done: run.progress(done, total))
    with TemporaryFile() as file:
        file.writelines(writer.write(wanted.format, wanted.encoding))
        run.progress(total, total)
        wanted.records = writer.read - writer.left_out
        wanted.loss_count = writer.loss_count
        wanted.losses = [loss.to_json() for loss in writer.losses()]
        wanted.file.delete(save=False)
        wanted.file.save(f"{wanted.pk}.{wanted.format}", File(file))
    return {"records": wanted.records, "losses": wanted.loss_count}


@jobs.periodic(every=6 * 3600)
def delete_old_exports() -> None:
    for old in Export.objects.filter(created_at__lt=timezone.now() - _KEEP_EXPORTS):
        old.file.delete(save=False)
        old.delete()
