"""What a worker does with an import: check it, run it or undo it."""

from typing import Any

from django.db import transaction

from catalog.importing import undoing
from catalog.importing.loader import Loader, Step
from catalog.importing.read_ahead import read_ahead
from catalog.models import Import, ImportIssue
from catalog.services import imports
from catalog.storage import bulk
from consortium.core import jobs
from consortium.core.problems import Refused
from consortium.models import Job

State = Import.State


def run_check(run: jobs.Run) -> dict[str, Any]:
    source = _import_of(run.job)
    with transaction.atomic():
        run.progress(0)
        source.issues.all().delete()
    loader = _load(run, source, write=False)
    return _finish(
        run,
        source,
        loader.totals,
        preview=source.preview | {"missing": loader.missing, "cautions": loader.cautions.names},
    )


def run_import(run: jobs.Run) -> dict[str, Any]:
    source = _import_of(run.job)
    source.issues.filter(row=None).delete()  # the closing remarks of an attempt that died late
    loader = _load(run, source, write=True)
    return _finish(run, source, loader.totals, preview=source.preview, state=State.DONE)


def run_undo(run: jobs.Run) -> dict[str, Any]:
    source = _import_of(run.job)
    undoing.undo(source, run.actor, run.progress)
    return _finish(run, source, source.totals, state=State.UNDONE)


def mark_stopped(job: Job) -> None:
    Import.objects.filter(job=job).update(state=State.STOPPED)


def mark_resumed(job: Job) -> None:
    state = {imports.IMPORT_JOB: State.IMPORTING, imports.UNDO_JOB: State.UNDOING}.get(job.kind)
    Import.objects.filter(pk=_import_of(job).pk).update(state=state or State.PREVIEW)


def _import_of(job: Job) -> Import:
    source = Import.objects.filter(pk=job.params["import"], job=job).first()
    if source is None:
        raise Refused("This import has moved on since. Open it to see its state.")
    return source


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
    source.preview |= {
        "status_words": loader.status_words.listed(),
        "unused_columns": [*items.unused.kept, *items.unused.left_out],
    }
    return loader


@transaction.atomic
def _finish(run: jobs.Run, source: Import, totals: dict[str, int], **values: Any) -> dict[str, Any]:
    if not run.row.exists():
        raise jobs.Interrupted
    Import.objects.filter(pk=source.pk, job=run.job).update(totals=totals, **values)
    return dict(totals)
