"""What becomes of the imports, copies and records of a library that ends."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from uuid import uuid4

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from catalog.indexing.tokens import with_library
from catalog.models import Copy, Import, Provenance, Record, SearchEntry
from catalog.rules import inheritance, listed_copies
from catalog.services import imports
from catalog.signals import copies_handed_over, records_handed_over
from catalog.storage import bulk, grouping, records
from catalog.storage.copies import write as write_copies
from catalog.storage.derive import Derived, derive
from consortium.core import events, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.models import Job, Library
from consortium.services.handover import Handover, Step

_VARYING = ("barcode", "record_id", "location")
_varying = attrgetter(*_VARYING)


def copies_of(handover: Handover) -> QuerySet[Copy]:
    here = Q(branch__in=handover.places)
    if handover.library.parent_id is None:
        here |= Q(branch=None)
    return Copy.objects.filter(here, library=handover.library.institution)


def steps(handover: Handover) -> Iterator[Step]:
    running = Q(job__in=Job.objects.unfinished())
    yield Step(
        "imports",
        Message("Unfinished imports that are stopped, or discarded if still in preview"),
        Import.objects.filter(running | Q(state=Import.State.PREVIEW), library__in=handover.places),
        _stop_imports,
    )
    copies, heir = copies_of(handover), handover.heir
    if heir is None:
        yield Step("copies", Message("Copies that leave search and lending"), copies)
        return
    says = Message("Copies that move to %(heir)s", heir=heir.name)
    yield Step("copies", says, copies, _move_copies, moves=True, lock=bulk.lock_catalog)
    if not handover.changes_owner:
        return
    namesakes = Copy.objects.filter(library=heir.institution, barcode=OuterRef("barcode"))
    yield Step(
        "clashes",
        Message("Barcodes that both libraries use. These copies are kept apart, and listed"),
        copies.filter(Exists(namesakes)),
    )
    own = Record.objects.filter(library=handover.library.institution).defer("data")
    yield Step(
        "records",
        Message("Records that go with those copies"),
        own.filter(Exists(copies.filter(record=OuterRef("pk")))),
    )
    if handover.library.parent_id is None:
        yield Step(
            "records_without_copies",
            Message("Records without copies that move too"),
            own.filter(~Exists(Copy.objects.filter(record=OuterRef("pk")))),
            _move_records,
            moves=True,
            lock=bulk.lock_catalog,
        )


def _stop_imports(handover: Handover, sources: list[Import], actor: Actor) -> None:
    for source in sorted(sources, key=lambda each: each.whole_id is None):  # parts go first
        if source.state == Import.State.PREVIEW:
            imports.discard(source, actor=actor)
        elif source.job:
            jobs.cancel(source.job, actor=actor)


def _move_copies(handover: Handover, some: list[Copy], actor: Actor) -> None:
    """A record's copies move together, so that none is ever on another library's record."""
    heir = handover.heir
    assert heir
    leaving = copies_of(handover)
    record_ids = {copy.record_id for copy in some if copy.record_id}
    siblings = leaving.filter(record__in=record_ids).select_related("branch")
    copies = [*siblings, *(copy for copy in some if copy.record_id is None)]
    left = [(copy.branch_id or copy.library_id, copy.pk) for copy in copies]
    before = {copy.pk: _varying(copy) for copy in copies}
    if handover.changes_owner or heir.parent_id:
        _note_provenance(handover, copies)
    if handover.changes_owner:
        _take_records(handover, copies, record_ids, actor)
    # The few values that differ from copy to copy, and the copies that get each set of them.
    alike: defaultdict[tuple[tuple[str, object], ...], list[int]] = defaultdict(list)
    for copy in copies:
        if copy.branch and not copy.location and not heir.parent_id:
            copy.location = copy.branch.name  # the books are still in that building
        values = zip(_VARYING, _varying(copy), before[copy.pk], strict=True)
        alike[tuple((name, new) for name, new, old in values if new != old)].append(copy.pk)
    home = {"library_id": heir.institution.pk, "branch_id": heir.pk if heir.parent_id else None}
    for changes, pks in alike.items():
        write_copies(pks, home | dict(changes))
    arrived = [(heir.pk, copy.pk) for copy in copies]
    events.write_by_library(events.Code.COPY_CHANGED, left + arrived, moved_to=heir.code)
    for pks in bulk.batched((copy.pk for copy in copies), 5000):
        copies_handed_over.send(Copy, handover=handover, copy_ids=pks, actor=actor)


def _note_provenance(handover: Handover, copies: Sequence[Copy]) -> None:
    """Remember what their tags say, and rename in memory those whose barcode is taken."""
    assert handover.heir
    owner, heir = handover.library.institution, handover.heir.institution
    taken = set()
    if handover.changes_owner:
        select = "SELECT barcode FROM catalog_copy WHERE library_id = %s AND barcode IN"
        taken = {code for (code,) in bulk.select_in(select, (c.barcode for c in copies), heir.pk)}
    either = Copy.objects.filter(library__in=[owner, heir])
    rows, given = [], set()
    for copy in copies:
        row = Provenance(copy=copy, library=owner, branch_id=copy.branch_id, barcode=copy.barcode)
        if copy.barcode in taken:
            row.stand_in = copy.barcode = next(
                name
                for name in inheritance.stand_ins(copy.barcode, owner.code)
                if name not in given and not either.filter(barcode=name).exists()
            )
            given.add(row.stand_in)
        rows.append(row)
    Provenance.objects.bulk_create(rows, 500)


def _take_records(
    handover: Handover, copies: Sequence[Copy], record_ids: set[int], actor: Actor
) -> None:
    """Move the copies' records. One that other copies still need is duplicated instead."""
    assert handover.heir
    heir = handover.heir.institution
    by_pk = {copy.pk: copy for copy in copies}
    held = Copy.objects.filter(record__in=record_ids).values_list("record", "pk", "barcode")
    stored: dict[int, dict[str, str]] = {pk: {} for pk in record_ids}  # barcodes, old to new
    for record_id, pk, barcode in held:
        stored[record_id][barcode] = by_pk[pk].barcode if pk in by_pk else ""
    whole, rewritten, twins = [], [], {}
    for record in Record.objects.filter(pk__in=record_ids):
        barcodes = stored[record.pk]
        if all(barcodes.values()):
            whole.append(record)
            kept = {old: new for old, new in barcodes.items() if old != new}
        else:
            twins[record.pk] = _duplicate(record, barcodes, heir)
            kept = {old: "" for old, new in barcodes.items() if new}
        if kept:
            rewritten.append((record, records.Content(_relabelled(record, kept), {})))
    duplicates = {twin: pk for pk, twin in twins.items()}
    records_handed_over.send(Record, handover=handover, origins=duplicates)
    records.replace(rewritten, actor=actor)
    _move_records(handover, whole, actor)
    for copy in copies:
        copy.record_id = twins.get(copy.record_id or 0, copy.record_id)


def _relabelled(record: Record, barcodes: dict[str, str]) -> Derived:
    """Otherwise an export would list another book's barcode under this record."""
    changes = {old: new for old, new in barcodes.items() if old != new}
    return derive(listed_copies.relabelled_all(record.entry, changes))


def _duplicate(record: Record, barcodes: dict[str, str], heir: Library) -> int:
    origin = {name: getattr(record, name) for name in records.ORIGIN}
    (origin["identity"],) = _identities([record], heir)
    (pk,) = records.create(heir.pk, [records.Content(_relabelled(record, barcodes), origin)])
    placed = Record.objects.values_list("group", flat=True).get(pk=pk)
    if placed != record.group_id:  # too little in it to tell, or staff chose the title
        Record.objects.filter(pk=pk).update(group=record.group_id, pinned=record.pinned)
        grouping.settle([(placed, record.group_id)])
    return pk


def _move_records(handover: Handover, moving: list[Record], actor: Actor) -> None:
    assert handover.heir
    owner, heir = handover.library.institution, handover.heir.institution
    for record, identity in zip(moving, _identities(moving, heir), strict=True):
        record.library, record.identity, record.updated_at = heir, identity, timezone.now()
    Record.objects.bulk_update(moving, ["library", "identity", "updated_at"])
    entries = list(SearchEntry.objects.filter(record__in=moving))
    for entry in entries:
        entry.tokens = with_library(entry.tokens, heir.pk)
    SearchEntry.objects.bulk_update(entries, ["tokens"])
    records_handed_over.send(Record, handover=handover, origins={r.pk: r.pk for r in moving})
    told = [(library.pk, record.pk) for library in (owner, heir) for record in moving]
    events.write_by_library(events.Code.RECORD_CHANGED, told, moved_to=heir.code)


def _identities(moving: Sequence[Record], heir: Library) -> list[str]:
    """For each record, an identity that no other has at the heir."""
    choices = [inheritance.inherited_identities(record.identity) for record in moving]
    select = "SELECT identity FROM catalog_record WHERE library_id = %s AND identity IN"
    wanted = (name for names in choices for name in names)
    taken = {name for (name,) in bulk.select_in(select, wanted, heir.pk)}
    chosen = []
    for names in choices:
        free = [name for name in names if name not in taken]
        chosen.append((free or inheritance.inherited_identities(f"#{uuid4().hex}"))[0])
        taken.add(chosen[-1])
    return chosen
