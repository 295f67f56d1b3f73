"""Bring a file into the centre, and write the centre out.

A record in a file is recognised by its number, by another file's control number, or, having
neither, by its whole content. It is never recognised by a name.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import IO, Any, Literal, TypedDict, TypeVar

from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from catalog.accesspoints import formats
from catalog.accesspoints.formats.rows import identifier
from catalog.accesspoints.models import AccessPoint, Identifier, Upload
from catalog.accesspoints.rules.entities import Entity, dates_conflict, format_number, unique
from catalog.accesspoints.services import records
from consortium.core import audit, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused

IMPORT_JOB = "accesspoints.import"

_CHUNK = 100
_T = TypeVar("_T")
_Outcome = Literal["created", "updated", "unchanged"]


class Refusal(TypedDict):
    row: int
    reason: dict[str, Any]  # a stored `Message`


class Report(TypedDict):
    created: int
    updated: int
    unchanged: int
    refused: list[Refusal]


def import_file(
    file: IO[bytes],
    *,
    actor: Actor,
    source: str = "",
    progress: Callable[[int], None] = lambda done: None,
) -> Report:
    """With `source`, the file's numbers are another centre's and are kept as control numbers.

    Importing a file again changes nothing, so an interrupted import is simply run again.
    """
    actor.require_staff()
    report = Report(created=0, updated=0, unchanged=0, refused=[])
    seen: Counter[str] = Counter()
    # Numbers that the file has yet to bring must not be given to its records that have none.
    highest = 0 if source else _highest_number(file)
    rows, done = _rows(file), 0
    while chunk := list(islice(rows, _CHUNK)):
        with transaction.atomic():
            records.lock(actor)
            for row in chunk:
                try:
                    with transaction.atomic():
                        report[_take(_entity(row, source), seen, highest, actor)] += 1
                except Refused as refusal:
                    report["refused"].append(
                        {"row": row.position, "reason": refusal.message.to_json()}
                    )
        done += len(chunk)
        progress(done)
    if not done:
        raise Refused("The file holds no access-point records.")
    return report


@transaction.atomic
def queue_import(file: "File[bytes]", *, actor: Actor, source: str = "") -> Upload:
    actor.require_staff()
    name = (file.name or "")[:255]
    upload = Upload(name=name, source=source)
    upload.file.save("upload", file)
    upload.job = jobs.enqueue(
        IMPORT_JOB,
        Message("Import access points from %(name)s", name=name),
        actor=actor,
        params={"upload": upload.pk},
        url=reverse("accesspoints:import", args=[upload.pk]),
    )
    upload.save()
    audit.record(actor, Message("Imported"), upload)
    return upload


def run_import(run: jobs.Run) -> dict[str, Any]:
    upload = Upload.objects.get(pk=run.params["upload"])
    with upload.file.open("rb") as file:
        report = import_file(file, actor=run.actor, source=upload.source, progress=run.progress)
    return dict(report)


def export(chosen: QuerySet[AccessPoint], format: str, *, excel: bool = False) -> Iterator[bytes]:
    rows = AccessPoint.objects.current().filter(pk__in=chosen.values("pk")).complete()
    if format == "mads" and not rows.exists():
        raise Refused("There are no records to export.")  # MADS has no empty collection
    entities = (row.entity for row in rows.iterator(500))
    if excel and format == "csv":
        return formats.sheets.write(entities, excel=True)
    return formats.EXPORT_FORMATS[format].write(entities)


def _rows(file: IO[bytes]) -> Iterator[formats.Row]:
    """A file that breaks part of the way through keeps the records before the break."""
    position = 0
    file.seek(0)
    try:
        for row in formats.read(file):
            position = row.position
            yield row
    except Refused as refusal:
        if not position:
            raise
        yield formats.Row(position + 1, refusal.message)


def _highest_number(file: IO[bytes]) -> int:
    entities = (row.content for row in _rows(file) if isinstance(row.content, Entity))
    return max((number for entity in entities for number in entity.numbers), default=0)


def _entity(row: formats.Row, source: str) -> Entity:
    entity = row.content
    if isinstance(entity, Message):
        raise Refused(entity)
    if not source:
        return entity
    written = [*map(format_number, entity.numbers), *entity.identifiers]
    named = tuple(each if each.startswith("(") else identifier(source, each) for each in written)
    return replace(entity, identifiers=named, number=None, former_numbers=()).checked()


def _take(entity: Entity, seen: Counter[str], highest: int, actor: Actor) -> _Outcome:
    content = hashlib.sha256(json.dumps(entity.to_json()).encode()).hexdigest()
    own = format_number(entity.number) if entity.number else next(iter(entity.identifiers), "")
    seen.update([content, own])
    if own and seen[own] > seen[content]:
        raise Refused("An earlier record of the file also has the number %(number)s.", number=own)
    # Two rows that are alike may be two namesakes, so each is counted as its own.
    digest = "" if own else f"{content}:{seen[content]}"
    if entity.number is not None:
        if record := AccessPoint.objects.numbered(entity.number).first():
            return _replace(record, entity, actor)
    elif entity.identifiers:
        if known := Identifier.objects.filter(value=entity.identifiers[0]).first():
            return _follow(known, entity, actor)
    elif AccessPoint.objects.filter(import_digest=digest).exists():
        return "unchanged"
    number = entity.number or max(records.next_number(), highest + 1)
    record = AccessPoint(number=number, import_digest=digest)
    records.store(record, entity, Message("Imported"), actor)
    if entity.number is None and entity.identifiers:
        record.identifiers.filter(value=entity.identifiers[0]).update(imported=entity.to_json())
    AccessPoint.objects.bulk_create(
        (
            AccessPoint(number=former, kind=record.kind, name=record.name, merged_into=record)
            for former in entity.former_numbers
        ),
        ignore_conflicts=True,
    )
    return "created"


def _replace(record: AccessPoint, entity: Entity, actor: Actor) -> _Outcome:
    """A file with our numbers is an edited export, unless the record is plainly another's."""
    stored = record.entity
    _require_alike(stored, entity, format_number(entity.number or 0))
    if entity.kind is not stored.kind:
        raise Refused(
            "Record %(number)s is of another type here. Give the same type in the file, "
            "or change it on the record's page.",
            number=format_number(record.pk),
        )
    if entity.number != record.pk:
        return _update(record, stored.joined(entity), actor)
    # What the file leaves empty stays: a spreadsheet may simply lack that column.
    known = {form.text: form for form in stored.forms}
    changed = replace(
        stored,
        forms=tuple(
            form if form.language or form in stored.forms else known.get(form.text, form)
            for form in entity.forms
        ),
        nationality=entity.nationality or stored.nationality,
        dates=entity.dates or stored.dates,
        notes=entity.notes or stored.notes,
        identifiers=unique([*stored.identifiers, *entity.identifiers]),
    )
    return _update(record, changed, actor)


def _follow(known: Identifier, entity: Entity, actor: Actor) -> _Outcome:
    """Apply what the other file has changed since last time, and keep what was added here."""
    record = known.access_point
    stored = record.entity
    if not known.value.startswith("("):
        _require_alike(stored, entity, known.value)
    if known.imported is None:
        changed = stored.joined(entity)
    else:
        last = Entity.from_json(known.imported)
        changed = replace(
            stored,
            kind=stored.kind if entity.kind == last.kind else entity.kind,
            forms=_carried(stored.forms, last.forms, entity.forms),
            notes=_carried(stored.notes, last.notes, entity.notes),
            identifiers=unique([*stored.identifiers, *entity.identifiers]),
            nationality=(stored if entity.nationality == last.nationality else entity).nationality,
            dates=(stored if entity.dates == last.dates else entity).dates,
        )
    if known.imported != entity.to_json():
        known.imported = entity.to_json()
        known.save()
    return _update(record, changed, actor)


def _carried(ours: Iterable[_T], before: tuple[_T, ...], now: tuple[_T, ...]) -> tuple[_T, ...]:
    kept = (each for each in ours if each in now or each not in before)
    return unique([*kept, *(each for each in now if each not in before)])


def _require_alike(stored: Entity, entity: Entity, number: str) -> None:
    same_facts = (stored.dates or stored.notes) and (
        (stored.dates, stored.notes) == (entity.dates, entity.notes)
    )
    same_name = stored.keys & entity.keys and not dates_conflict(stored.dates, entity.dates)
    if not (same_facts or same_name):
        raise Refused(
            "The number %(number)s belongs to “%(name)s” here. If the file has its own numbering, "
            "give the name of its source when you import it.",
            number=number,
            name=stored.label,
        )


def _update(record: AccessPoint, entity: Entity, actor: Actor) -> _Outcome:
    stored = record.entity
    if replace(entity, number=stored.number, former_numbers=stored.former_numbers) == stored:
        return "unchanged"
    records.store(record, entity, Message("Changed by an import"), actor)
    return "updated"
