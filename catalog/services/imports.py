"""An import's life: uploaded, previewed and corrected, run, and perhaps undone."""

from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from typing import IO, Any
from uuid import uuid4

from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from catalog.importing.items import Options
from catalog.importing.preview import preview
from catalog.importing.undoing import check_undoable
from catalog.models import Copy, Import
from catalog.services import import_parts, layouts
from catalog.services.records import SYSTEM
from catalog.signals import import_discarding, import_starting
from consortium.core import audit, jobs, versions
from consortium.core.access import Actor
from consortium.core.deprecation import warn_without_actor
from consortium.core.problems import Message, Refused
from consortium.core.sheets import write_csv
from consortium.models import Job, Library, Role

CHECK_JOB = "catalog.check"
IMPORT_JOB = "catalog.import"
UNDO_JOB = "catalog.undo"

State = Import.State


def options_of(source: Import) -> Options:
    return Options(**{field.name: getattr(source, field.name) for field in fields(Options)})


def barcode_file(barcodes: Sequence[str]) -> IO[bytes]:
    """Pasted barcodes, or a range of them, as a file that is imported like any other."""
    return ContentFile(b"".join(write_csv(["barcode"], ([code] for code in barcodes))))


def upload(
    library: Library,
    file: IO[bytes],
    *,
    name: str,
    options: Options,
    actor: Actor,
    by_hand: bool = False,
) -> Import:
    """Keep a file, look at its start, and have a job work out what importing it would do.

    An upload `by_hand` is read as the library's last one with the same headers was.
    """
    actor.require(Role.CATALOGUER, library)
    options, recalled = layouts.recall(library, file, options) if by_hand else (options, {})
    source = _stored(library, file, name, options, actor, by_hand=by_hand, recalled=recalled)
    return correct(source, options, actor=actor)


def forget_layout(source: Import, *, actor: Actor) -> Import:
    """Forget the choices that an upload recalled. One in preview is read again without them."""
    if source.recalled and source.state == State.PREVIEW:
        stored = options_of(source)
        detected = replace(stored, encoding="", mapping={}, status_words={})
        correct(source, detected, actor=actor, shown=stored)
    with transaction.atomic():
        layouts.forget(source.library, source.recalled.get("layout"), actor=actor)
        if source.state == State.PREVIEW:
            source.recalled = {}
            source.save(update_fields=["recalled"])
    return source


def correct(
    source: Import, options: Options, *, actor: Actor, shown: Options | None = None
) -> Import:
    """Change how the file is read, and preview it again. Refused if `shown` no longer holds."""
    actor.require(Role.CATALOGUER, source.library)
    import_parts.require_rights(source, actor)
    seen = look_at(source, options)
    with transaction.atomic():
        _require_options(source, shown)
        _advance(source, [State.PREVIEW], State.PREVIEW, preview=seen, totals={}, **asdict(options))
        source.parts.all().delete()
        if "error" not in seen:
            _enqueue(source, CHECK_JOB, Message("Checking %(name)s", name=source), actor)
    return source


def look_at(source: Import, options: Options) -> dict[str, Any]:
    with source.file.storage.open(source.file.name or "") as file:
        seen = preview(file, options)
    seen["last_copy"] = Copy.objects.aggregate(last=Max("pk"))["last"] or 0
    seen["seen_at"] = timezone.now().isoformat()
    return seen


@transaction.atomic
def start(source: Import, *, actor: Actor, shown: Options | None = None) -> Import:
    """Queue the import once, however often it is asked for. Refused if `shown` no longer holds."""
    actor.require(Role.CATALOGUER, source.library)
    source.refresh_from_db(from_queryset=Import.objects.select_for_update())
    if source.state in (State.IMPORTING, State.DONE):
        return source
    import_parts.require_rights(source, actor)
    _require_options(source, shown)
    if error := source.preview.get("error"):
        raise Refused(Message.from_json(error))
    if (source.withdraw_missing or source.sender) and not source.totals:
        raise Refused("Wait for the preview to show which copies would be withdrawn.")
    import_starting.send(Import, source=source, actor=actor)
    _begin(source, actor)
    return source


def begin_part(part: Import, run: jobs.Run) -> None:
    """Called by the job of the whole file's import, whose rights the part inherits."""
    _advance(part, [State.PREVIEW], State.IMPORTING, totals={})
    part.job = jobs.enqueue(
        IMPORT_JOB,
        Message("Importing %(name)s", name=part),
        actor=run.actor,
        library=part.library,
        params=run.params | {"import": part.pk},
        url=run.job.url and part.get_absolute_url(),
    )
    part.save(update_fields=["job"])
    audit.record(run.actor, Message("Started"), part)


def branches_of(source: Import, run: jobs.Run) -> list[int] | None:
    """The only branches whose copies it may change, if it may not change all of the library's."""
    if source.library.parent_id and (source.whole_id or source.sender):
        return [source.library_id]
    return None if source.whole_id else run.params.get("branches")


def _require_options(source: Import, shown: Options | None) -> None:
    if shown is not None:
        stored = options_of(Import.objects.select_for_update().get(pk=source.pk))
        versions.require(versions.digest(asdict(shown)), versions.digest(asdict(stored)), source)


def _begin(source: Import, actor: Actor, *, linked: bool = True, **values: Any) -> None:
    source.library.refuse_if_ended()
    _advance(source, [State.PREVIEW], State.IMPORTING, totals={}, **values)
    _enqueue(source, IMPORT_JOB, Message("Importing %(name)s", name=source), actor, linked)
    audit.record(actor, Message("Started"), source)
    layouts.remember(source, actor)


@warn_without_actor
def import_file(
    library: Library,
    file: IO[bytes],
    *,
    name: str = "upload",
    actor: Actor = SYSTEM,
    by_hand: bool = False,
    also: Sequence[Library] = (),
    **options: Any,
) -> Import:
    """Import a file in this process, without a preview. `options` are those of `Options`.

    The rows of the libraries in `also` go to imports of their own, which are its `parts`.
    """
    for other in also:
        actor.require(Role.CATALOGUER, other)
    given = Options(**options)
    chosen, recalled = layouts.recall(library, file, given) if by_hand else (given, {})
    seen = preview(file, chosen)
    if error := seen.get("error"):
        raise Refused(Message.from_json(error))
    source = _stored(library, file, name, chosen, actor, by_hand=by_hand, recalled=recalled)
    with jobs.foreground(), transaction.atomic():
        # A link to the import's page would cost a command the loading of every app's views.
        _begin(source, actor, linked=False, preview=seen, shared_with=[each.pk for each in also])
    assert source.job
    jobs.run_now(source.job)
    for job in Job.objects.filter(pk__in=source.parts.values("job")).order_by("pk"):
        jobs.run_now(job)
    source.refresh_from_db()
    return source


def undo(source: Import, *, actor: Actor) -> Import:
    """Queue the undoing, unless something must be taken back first."""
    actor.require(Role.CATALOGUER, source.library)
    source.refresh_from_db()
    check_undoable(source)
    with transaction.atomic():
        _advance(source, [State.DONE, State.STOPPED], State.UNDOING, undo_begun=True)
        source.parts.filter(state=State.PREVIEW).delete()
        _enqueue(source, UNDO_JOB, Message("Undoing %(name)s", name=source), actor)
        audit.record(actor, Message("Undone"), source)
    return source


@transaction.atomic
def discard(source: Import, *, actor: Actor) -> None:
    """Delete an upload that was never imported."""
    actor.require(Role.CATALOGUER, source.library)
    if not source.library.has_ended:
        import_parts.require_rights(source, actor)
    _advance(source, [State.PREVIEW], State.PREVIEW)
    import_discarding.send(Import, source=source, actor=actor)
    audit.record(actor, Message("Deleted"), source)
    source.delete()
    transaction.on_commit(lambda: import_parts.release_file(source))


def _stored(
    library: Library, file: IO[bytes], name: str, options: Options, actor: Actor, **values: Any
) -> Import:
    actor.require(Role.CATALOGUER, library)
    library.refuse_if_ended()
    source = Import(
        library=library, name=name[:255], created_by=actor.name, **asdict(options), **values
    )
    file.seek(0)
    source.file.save(uuid4().hex, File(file))
    return source


def _advance(source: Import, expected: list[State], state: State, **values: Any) -> None:
    """Move on from an expected state, and stop the check that may still be running."""
    if not Import.objects.filter(pk=source.pk, state__in=expected).update(state=state, **values):
        source.refresh_from_db()
        raise Refused(
            "This cannot be done now. The import's state is: %(state)s.",
            state=source.get_state_display(),
        )
    source.refresh_from_db()
    if State.PREVIEW in expected:
        Job.objects.unfinished().filter(pk=source.job_id or 0).update(state=Job.State.CANCELLED)
        source.issues.all().delete()
        source.job = None
        source.save(update_fields=["job"])


def _enqueue(source: Import, kind: str, title: Message, actor: Actor, linked: bool = True) -> None:
    params: dict[str, Any] = {"import": source.pk}
    params["others"] = None if actor.is_staff else actor.library_ids(Role.CATALOGUER)
    if not actor.can(Role.CATALOGUER, source.library.institution):
        params["branches"] = actor.library_ids(Role.CATALOGUER)  # a job has no roles of its own
    source.job = jobs.enqueue(
        kind,
        title,
        actor=actor,
        library=source.library,
        params=params,
        url=source.get_absolute_url() if linked else "",
    )
    source.save(update_fields=["job"])
