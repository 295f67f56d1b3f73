"""What a worker does with an import: check it, run it or undo it."""

from typing import Any

from django.db import transaction

from catalog.importing import undoing
from catalog.importing.loader import Loader, Step
from catalog.importing.newer import newer_barcodes
from catalog.importing.read_ahead import read_ahead
from catalog.importing.sources import read_again
from catalog.models import Freshness, Import, ImportIssue
from catalog.services import import_parts, imports
from catalog.signals import import_ended
from catalog.storage import bulk
from consortium.core import jobs
from consortium.core.problems import Refused
from consortium.models import Job

State = Import.State
_NAMES_KEPT = 100


def run_check(run: jobs.Run) -> dict[str, Any]:
    return check(run, _import_of(run.job))


def check(run: jobs.Run, source: Import) -> dict[str, Any]:
    """Work out what importing would do. Its totals come last, after those of its parts."""
    with transaction.atomic():
        run.progress(0)
        source.issues.all().delete()
    loader = _load(run, source, write=False)
    if source.whole is None:
        with transaction.atomic():
            run.progress(0)
            parts = import_parts.make(source, loader.share.others)
        for part in parts:
            check(run, part)
            _adopt_status_words(source, part)
    found = {
        "missing": loader.missing,
        "cautions": loader.cautions.names,
        "has_unread_rows": loader.has_unread_rows,
        "places": loader.share.places,
        "unknown_names": [name for name, _ in loader.share.unknown_names.most_common(_NAMES_KEPT)],
    }
    return _finish(run, source, loader.totals, preview=source.preview | found)


def _adopt_status_words(whole: Import, part: Import) -> None:
    """Their meaning is chosen on the whole file's page."""
    words = {each["word"]: each for each in whole.preview["status_words"]}
    for each in part.preview["status_words"]:
        words.setdefault(each["word"], each | {"count": 0})["count"] += each["count"]
    whole.preview["status_words"] = sorted(words.values(), key=lambda each: bool(each["meaning"]))


def run_import(run: jobs.Run) -> dict[str, Any]:
    source = _import_of(run.job)
    source.issues.filter(row=None).delete()  # the closing remarks of an attempt that died late
    loader = _load(run, source, write=True)
    with transaction.atomic():
        result = _finish(run, source, loader.totals, preview=source.preview, state=State.DONE)
        if loader.totals["records"] or loader.totals["items"]:
            source.freshness.all().delete()
            Freshness.objects.bulk_create(
                Freshness(source=source, library_id=pk, at=source.moment)
                for pk in loader.share.places
            )
        if source.whole is None:
            for part in import_parts.make(source, loader.share.others):
                imports.begin_part(part, run)
        import_ended.send(Import, source=source)
    return result


def run_undo(run: jobs.Run) -> dict[str, Any]:
    source = _import_of(run.job)
    undoing.undo(source, run.actor, run.progress)
    return _finish(run, source, source.totals, state=State.UNDONE)


def mark_stopped(job: Job) -> None:
    Import.objects.filter(job=job).update(state=State.STOPPED)
    for source in Import.objects.filter(job=job):
        import_ended.send(Import, source=source)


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
        branches=imports.branches_of(source, run),
        reach=import_parts.reach_of(source, run.params),
        newer=newer_barcodes(source),
        reread=lambda: read_again(source.file, options),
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
    Import.objects.filter(pk=source.pk, job=source.job_id).update(totals=totals, **values)
    return dict(totals)
