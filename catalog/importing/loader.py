"""Going through an upload chunk by chunk, to import it or only to see what that would do."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from catalog.importing import deletions, inherited, journal
from catalog.importing.cautions import Caution, Cautions
from catalog.importing.homes import Reach
from catalog.importing.items import Issue, Item, Options
from catalog.importing.merge_copies import CopyMerge, Shelving
from catalog.importing.merge_records import RecordMerge
from catalog.importing.renamed import FormerBarcodes
from catalog.importing.screening import Screen, Screened
from catalog.importing.share import Reread, Share
from catalog.importing.sources import Source
from catalog.importing.statuses import StatusWords
from catalog.importing.title_lists import Sides
from catalog.importing.unsaid import Unsaid
from catalog.models import Copy, Import
from catalog.models.provenance import not_listed_yet
from catalog.storage import bulk
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library

CHUNK = 1000
_LARGEST_CHUNK = 4000
_CHUNK_BYTES = 8 * 2**20
_MISSING_SHOWN = 100


class Step(NamedTuple):
    """What is reported after each chunk, inside the transaction that wrote it."""

    row: int
    expected: int
    totals: Mapping[str, int]
    issues: Sequence[Issue]


class Loader:
    """Writes in the name of `target`. Without one it only counts.

    With `branches`, only the copies that stand in those may be changed. The copies with the
    `newer` barcodes are left alone, since a newer file has spoken of them.
    """

    def __init__(
        self,
        library: Library,
        options: Options,
        report: Callable[[Step], None],
        *,
        target: Import | None = None,
        actor: Actor = Actor(),  # noqa: B008 (it is immutable)
        branches: Collection[int] | None = None,
        reach: Reach | None = None,
        newer: Collection[str] = (),
        reread: Reread | None = None,
    ) -> None:
        self.totals: Counter[str] = Counter()
        self.missing: list[str] = []  # the first of the barcodes that a full export lacks
        self._library, self._options, self._report = library, options, report
        self._target, self._actor, self._branches = target, actor, branches
        self.status_words = StatusWords(options.status_words)
        self._shelving = Shelving(library)
        self._shared_barcodes = inherited.SharedBarcodes(library.institution)
        self._former = FormerBarcodes(library.institution, replace_edits=options.replace_edits)
        self._screen = Screen()
        self.share, self._newer = Share(library, reach or Reach(library), reread), newer
        self._row = 0
        seen_at = target.preview.get("seen_at") if target else None
        self.cautions = Cautions(options, self.totals, seen_at)
        self._sides = Sides.of(library.institution)

    def load(self, source: Source, checkpoint: Mapping[str, Any] | None = None) -> None:
        """Read the source, going on after the chunks that a checkpoint says are stored."""
        done = checkpoint["row"] if checkpoint else 0
        self.totals.update(checkpoint["totals"] if checkpoint else {})
        for chunk in self._chunks(source, done):
            expected = source.expected(self._row)
            with self._writing():
                self._merge(chunk)
                self._step(expected)
        if not (self._row or self.share.others):
            raise Refused("The file holds no records or rows.")
        del self.totals[Caution.LOAN_KEPT]  # an import that resumes counts them anew
        self._withdraw_deleted()
        if self._options.withdraw_missing and self._row:
            self._withdraw_missing()
        unread = (*source.unused.remarks(), *self.status_words.remarks())
        for remark in (
            *source.warnings,
            *unread,
            *self._remarks(),
            *self._screen.closing_remarks(),
        ):
            self._screen.warn(None, remark)
        with self._writing():
            self._step(self._row)

    def _chunks(self, source: Source, done: int) -> Iterator[list[Screened]]:
        chunk: list[Screened] = []
        start, weight = done, 0
        for item in self.share.of(source):
            row = item.row or self._row
            # Chunks grow, since a commit costs more the larger the indexes that it touches.
            size = min(CHUNK + start // 8, _LARGEST_CHUNK)
            if row > self._row and (self._row >= start + size or weight > _CHUNK_BYTES):
                yield chunk
                chunk, start, weight = [], self._row, 0
            self._row = row
            if isinstance(item, Item):
                self.status_words.read(item)
            resolved = self._shared_barcodes.resolve(item, self._screen)
            screened = self._screen.check(self._former.resolve(resolved, self._screen))
            if self._row <= done:
                self._screen.take_issues()  # stored rows are read again only to know their repeats
                continue
            weight += item.weight
            if screened:
                chunk.append(screened)
        yield chunk

    def _writing(self) -> AbstractContextManager[None]:
        return _catalog_transaction() if self._target else nullcontext()

    def _step(self, expected: int) -> None:
        issues = self._screen.take_issues()
        self.totals["refused"] += sum(issue.refused for issue in issues)
        self._report(Step(self._row, max(expected, self._row), self.totals, issues))

    def _merge(self, chunk: Sequence[Screened]) -> None:
        self._library.refuse_if_ended()
        if self._newer:
            chunk = [screened for screened in chunk if self._is_news(screened)]
        owner = self._library.institution
        barcodes = (copy["barcode"] for s in chunk for copy in s.item.copies)
        copies = CopyMerge(owner, barcodes, self.cautions)
        if self._branches:
            chunk = [screened for screened in chunk if self._stays_in_reach(screened, copies)]
        records = RecordMerge(owner, chunk, copies.stored, self._screen, self.cautions, self._sides)
        unsaid = Unsaid(chunk, copies.stored, self._shelving)
        records.decide()
        if self._target:
            records.write(self._target, self._actor)
        for screened in chunk:
            item = screened.item
            if item.record and (screened.first or not (item.cells and item.copies)):
                self.totals["records"] += item.record.size
            self.totals["stated_copies"] += item.stated_copies
            for values in item.copies:
                self._complete(values, records.pk_for(screened))
                unsaid.clear(values)
                self._note_move(item.row, values, copies.stored.get(values["barcode"]))
                copies.add(values)
        if self._target:
            copies.write(self._target)
        self.totals["items"] += copies.totals.total()
        self.totals.update(records.totals + copies.totals)

    def _is_news(self, screened: Screened) -> bool:
        item, listed = screened.item, len(screened.item.copies)
        item.copies = [values for values in item.copies if values["barcode"] not in self._newer]
        if listed > len(item.copies):
            self.totals["copies_overtaken"] += listed - len(item.copies)
            self._screen.warn(item.row, Message("A newer file has listed this copy. It stays."))
        return bool(item.copies) or not listed

    def _stays_in_reach(self, screened: Screened, copies: CopyMerge) -> bool:
        """Refuse the copies that stand where a branch's cataloguer has no say."""
        item = screened.item
        for barcode in [values["barcode"] for values in item.copies]:
            stored = copies.stored.get(barcode)
            if stored and stored["branch_id"] not in (self._branches or ()):
                reason = Message(
                    "The copy %(barcode)s belongs to the main library or to another branch.",
                    barcode=barcode,
                )
                self._screen.refuse(Issue(item.row, reason, cells=item.cells, barcode=barcode))
                del copies.stored[barcode]
                item.copies = [values for values in item.copies if values["barcode"] != barcode]
                if item.cells:
                    return False  # a table's row is its copy
        return True

    def _complete(self, values: dict[str, Any], record_pk: int | None) -> None:
        self._shelving.apply(values)
        if record_pk:
            values["record_id"] = record_pk
        if self._options.already_tagged:
            values["already_tagged"] = True

    def _note_move(
        self, row: int, values: Mapping[str, Any], stored: Mapping[str, Any] | None
    ) -> None:
        if stored and (old := stored["record_id"]) and old != values.get("record_id", old):
            moved = Message(
                "The copy %(barcode)s belonged to another record, and moves to this one.",
                barcode=values["barcode"],
            )
            self._screen.warn(row, moved)

    def _withdraw_deleted(self) -> None:
        for pks in deletions.copies_of(self._library, self._screen.deleted, self._screen):
            named = Copy.objects.filter(pk__in=pks).values_list("pk", "barcode")
            gone = Copy.objects.filter(pk__in=[pk for pk, code in named if code not in self._newer])
            with self._writing():
                self._withdraw(gone)
            self._screen.refused_barcodes.update(gone.values_list("barcode", flat=True))

    def _withdraw_missing(self) -> None:
        screen = self._screen
        if screen.has_unread_rows or self.share.has_unread_rows or not screen.barcodes:
            reason = Message(
                "No copy is withdrawn: the file has no barcodes, or rows whose barcodes could not "
                "be read."
            )
            screen.warn(None, reason)
            return
        held = Copy.objects.of_library(self._library).filter(self.share.within_places())
        if self._target and "last_copy" in self._target.preview:
            # Only what the preview could show is withdrawn.
            held = held.filter(pk__lte=self._target.preview["last_copy"])
        self._count_inherited(held.filter(not_listed_yet()))
        held = held.exclude(not_listed_yet())
        last = 0
        while rows := list(held.filter(pk__gt=last).values_list("pk", "barcode")[:CHUNK]):
            last = rows[-1][0]
            listed = (screen.barcodes, screen.refused_barcodes, self.share.spared, self._newer)
            if missing := [pk for pk, code in rows if not any(code in seen for seen in listed)]:
                with self._writing():
                    self._withdraw(held.filter(pk__in=missing))

    def _withdraw(self, missing: QuerySet[Copy]) -> None:
        """Withdraw these copies. Of those that are withdrawn already, the import confirms it."""
        withdrawn = Copy.Status.WITHDRAWN.value
        rows = list(missing.values("barcode", "status", *journal.NEEDED))
        rows = [
            row
            for row in rows
            if row["status"] != Copy.Status.ON_LOAN or not self.cautions.keeps_loan(row["barcode"])
        ]
        barcodes = [row["barcode"] for row in rows if row["member_status"] != withdrawn]
        self.missing += barcodes[: _MISSING_SHOWN - len(self.missing)]
        self.totals["copies_withdrawn"] += len(barcodes)
        if self._target:
            notes = journal.Journal(self._target)
            for row in rows:
                if row["member_status_import_id"] != self._target.pk:  # else: before it stopped
                    notes.note(row, withdrawn, {}, listed=False)
            notes.write()
            self._step(self._row)

    def _count_inherited(self, copies: QuerySet[Copy]) -> None:
        shelved = copies.exclude(member_status=Copy.Status.WITHDRAWN)
        barcodes = shelved.values_list("barcode", flat=True).iterator()
        if count := sum(barcode not in self._screen.barcodes for barcode in barcodes):
            kept = Message(
                "Copies that came in a merger and that no file has listed since are not "
                "withdrawn: %(count)s.",
                count=count,
            )
            self._screen.warn(None, kept)

    @property
    def has_unread_rows(self) -> bool:
        return self._screen.has_unread_rows

    def _remarks(self) -> Iterator[Message]:
        yield from self.share.remarks()
        yield from self.cautions.remarks()
        if self.totals["stated_copies"]:
            yield Message(
                "The list counts %(count)s copies but gives no barcodes, so its titles are "
                "imported without copies. Tags need a list with barcodes.",
                count=self.totals["stated_copies"],
            )
        elif self.totals["records"] and not self.totals["items"]:
            yield Message("No barcodes were found, so there are no copies to tag.")


@contextmanager
def _catalog_transaction() -> Iterator[None]:
    with transaction.atomic():
        bulk.lock_catalog()
        yield
