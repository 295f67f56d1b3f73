"""Reading a file of dumps in the background."""

from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import Any

from django.core.files import File
from django.db import transaction

from catalog.models import Copy
from consortium.core import audit, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role
from tags.inspector.models import InspectedTag, Inspection
from tags.inspector.rules.dumps import Dump, DumpRow, Examination, examine, read_dumps
from tags.inspector.services.findings import breaches_of, find_owner, printable
from tags.iso28560 import BlankTagError
from tags.profiles.models import Profile
from tags.profiles.services import current_versions, default_profile
from tags.profiles.services.copies import for_tagging
from tags.services import ledger

READ_JOB = "inspector.read"
MAX_TAGS = 20_000
MAX_FILE_BYTES = 32 * 2**20
CHUNK = 500


@transaction.atomic
def start_inspection(
    file: "File[bytes]",
    *,
    library: Library,
    profile: Profile | None = None,
    block_size: int = 4,
    actor: Actor,
) -> Inspection:
    """Queue the reading of a file's dumps against a profile: by default, the library's."""
    actor.require(Role.CATALOGUER, library)
    if file.size > MAX_FILE_BYTES:
        raise Refused("A file of dumps has at most %(limit)d MB.", limit=MAX_FILE_BYTES // 2**20)
    if next(read_dumps(file), None) is None:
        raise Refused("The file holds no dump.")
    (version,) = current_versions([(profile or default_profile(library)).slug])
    inspection = Inspection(
        library=library, name=(file.name or "")[:255], version=version, block_size=block_size
    )
    inspection.file.save("dumps", file, save=False)
    audit.save(actor, inspection)
    inspection.job = jobs.enqueue(
        READ_JOB,
        Message("Inspect the tags in %(name)s", name=inspection.name),
        actor=actor,
        library=library,
        params={"inspection": inspection.pk},
        url=inspection.get_absolute_url(),
    )
    inspection.save(update_fields=["job"])
    return inspection


@transaction.atomic
def delete_inspection(inspection: Inspection, *, actor: Actor) -> None:
    actor.require(Role.CATALOGUER, inspection.library)
    if inspection.job and not inspection.job.is_finished:
        raise Refused("Its job is still running. Cancel that first.")
    audit.record(actor, Message("Deleted"), inspection)
    storage, name = inspection.file.storage, inspection.file.name or ""
    inspection.delete()
    transaction.on_commit(lambda: storage.delete(name))


def inspection_of(run: jobs.Run) -> Inspection:
    inspections = Inspection.objects.select_related("library", "version")
    if inspection := inspections.filter(pk=run.params["inspection"]).first():
        return inspection
    raise Refused("The inspection was deleted.")


def read_file(run: jobs.Run) -> dict[str, Any]:
    inspection = inspection_of(run)
    with inspection.file.open("rb") as file:
        rows = list(islice(read_dumps(file), MAX_TAGS + 1))
    if len(rows) > MAX_TAGS:
        raise Refused("A file may hold at most %(limit)d dumps. Split it.", limit=MAX_TAGS)
    for start in range(run.checkpoint.get("done", 0), len(rows), CHUNK):
        tags = _judge(inspection, rows[start : start + CHUNK])
        with transaction.atomic():
            InspectedTag.objects.bulk_create(tags)
            run.progress(start + len(tags), len(rows), checkpoint={"done": start + len(tags)})
    Inspection.objects.filter(pk=inspection.pk).update(is_read=True)
    return {"tags": len(rows)}


def owner_test(library: Library) -> Callable[[str], bool]:
    """Whether a tag with some owner code may be on one of this library's books.

    Old tags often carry no code, or one that was never registered. Those are taken as ours.
    """

    @cache
    def is_ours(code: str) -> bool:
        owner = find_owner(code)
        return owner is None or library.institution in (owner.institution, owner.heir.institution)

    return is_ours


def copies_by_barcode(library: Library, barcodes: list[str]) -> dict[str, Copy]:
    copies = Copy.objects.filter(barcode__in=barcodes)
    own = copies.filter(branch=library) if library.parent_id else copies.filter(library=library)
    return {copy.barcode: copy for copy in for_tagging(own)}


def copies_by_row(library: Library, tags: list[InspectedTag]) -> dict[int, Copy]:
    """The library's copy for each tag. One with a former owner's code means that owner's book."""
    by_barcode = copies_by_barcode(library, [tag.item_id for tag in tags])
    owners = {code: find_owner(code) for code in {tag.owner for tag in tags}}
    found = {}
    for tag in tags:
        copy, owner = by_barcode.get(tag.item_id), owners[tag.owner]
        if owner and owner.institution != library.institution:
            meant = ledger.find_copies(tag.item_id, owner=owner)
            copy = for_tagging(Copy.objects.of_library(library).filter(pk__in=meant)).first()
        if copy:
            found[tag.row] = copy
    return found


def _judge(inspection: Inspection, rows: list[DumpRow]) -> list[InspectedTag]:
    examined = [_read(inspection, row) for row in rows]
    copies = copies_by_row(inspection.library, [tag for tag, _found in examined])
    for tag, examination in examined:
        if examination:
            tag.copy = copies.get(tag.row)
            breaches = breaches_of(examination, inspection.version.rules, tag.copy)
            tag.findings = [breach.to_json() for breach in breaches]
            tag.verdict = tag.Verdict.BREACHING if breaches else tag.Verdict.CONFORMING
    return [tag for tag, _found in examined]


def _read(inspection: Inspection, row: DumpRow) -> tuple[InspectedTag, Examination | None]:
    """The row as far as its bytes alone tell, and their examination if they are readable."""
    tag = InspectedTag(inspection=inspection, row=row.number, typed={})
    try:
        if row.problem:
            raise Refused(row.problem)
        dump = Dump.parse(row.typed)
        tag.typed = dump.typed()
        examination = examine(dump, block_size=inspection.block_size)
        reading = examination.require_reading()
    except Refused as refusal:
        is_blank = isinstance(refusal, BlankTagError)
        tag.verdict = tag.Verdict.BLANK if is_blank else tag.Verdict.UNREADABLE
        tag.findings = [] if is_blank else [refusal.message.to_json()]
        return tag, None
    tag.encoding = reading.encoding
    tag.item_id, tag.owner = printable(reading.elements, 1), printable(reading.elements, 3, 23)
    return tag, examination
