"""Import a list of libraries: plan it in memory, show the plan, and apply it whole."""

import copy
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, Any

from django.core.files import File
from django.db import transaction

from consortium.codes.korean import find_region
from consortium.core import audit, versions
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.sheets import Row, Sheet, read_sheet
from consortium.core.wording import say
from consortium.models import AuditEvent, Library, LibraryUpload
from consortium.models.libraries import find_by_code
from consortium.services import libraries, library_columns, succession

MAX_ROWS = 50_000


@dataclass
class Entry:
    """One accepted row, and what it does to the register."""

    row: int
    library: Library
    before: Library | None
    successor_code: str

    @property
    def changes(self) -> dict[str, list[str]]:
        if self.before is None:
            return {}
        changes = audit.differences(self.before, self.library)
        if self.library.successor and not self.library.successor.pk:
            changes["successor"] = [str(self.before.successor or ""), str(self.library.successor)]
        return changes

    @property
    def ends_library(self) -> bool:
        return self.library.is_gone and succession.changes_fate(self.before, self.library)

    @property
    def consequences(self) -> list[succession.Consequence]:
        if self.before is None or not self.ends_library:
            return []
        return succession.consequences(self.library)


@dataclass
class Plan:
    sheet: Sheet
    created: list[Entry] = field(default_factory=list)
    updated: list[Entry] = field(default_factory=list)
    unchanged: int = 0
    refused: list[tuple[int, Message]] = field(default_factory=list)
    warnings: list[tuple[int, Message]] = field(default_factory=list)

    @property
    def outcome(self) -> Message:
        return Message(
            "Libraries added: %(created)s. Updated: %(updated)s. Rows refused: %(refused)s.",
            created=len(self.created),
            updated=len(self.updated),
            refused=len(self.refused),
        )

    @property
    def version(self) -> str:
        """Differs once the same file would do something else."""
        changes = [(entry.row, entry.changes) for entry in (*self.created, *self.updated)]
        return versions.digest([len(self.created), changes])

    def summary(self) -> dict[str, Any]:
        return {
            "created": len(self.created),
            "updated": len(self.updated),
            "unchanged": self.unchanged,
            "refused": [{"row": row, "reason": say(why)} for row, why in self.refused],
            "warnings": [{"row": row, "reason": say(why)} for row, why in self.warnings],
        }


def import_libraries(
    file: IO[bytes], *, actor: Actor, encoding: str = "", dry_run: bool = False, shown: str = ""
) -> Plan:
    """Rows are matched by code. An empty cell leaves the stored value as it is.

    `shown` is the `version` of a plan that was previewed. No other plan is then carried out.
    """
    actor.require_staff()
    sheet, rows = _read(file, encoding)
    if dry_run:
        return _Planner(sheet).plan(rows)
    with transaction.atomic():
        succession.lock_register()
        plan = _Planner(sheet).plan(rows)
        versions.require(shown, plan.version, Message("the register"))
        _apply(plan, actor)
    return plan


def keep_upload(file: "File[bytes]", *, actor: Actor) -> LibraryUpload:
    """Keep a list until its preview is confirmed. One that cannot be read is refused."""
    import_libraries(file, actor=actor, dry_run=True)
    return LibraryUpload.objects.create(file=file, name=file.name or "")


def _read(file: IO[bytes], encoding: str) -> tuple[Sheet, list[Row]]:
    columns = [*library_columns.COLUMNS, library_columns.FALLBACK_CODE]
    sheet = read_sheet(file, columns, encoding=encoding)
    sheet.require()
    if not any(sheet.mapping.get(key) for key in library_columns.CODE_COLUMNS):
        raise Refused(
            "This list has no library codes: no column is headed 도서관부호, 도서관코드 or ISIL. "
            "Codes are assigned by national agencies, so Jangseo cannot make them up."
        )
    rows = list(islice(sheet, MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise Refused("A list of libraries may have at most %(limit)s rows.", limit=MAX_ROWS)
    return sheet, rows


def _keys(library: Library) -> list[tuple[str, str]]:
    """The codes that lead to a library, in the form in which they are compared."""
    codes = (library.institution.isil, library.institution.local_code)
    return [(code.upper(), library.branch_code) for code in codes if code]


class _Planner:
    def __init__(self, sheet: Sheet) -> None:
        self.result = Plan(sheet, warnings=[(sheet.header_row, why) for why in sheet.warnings])
        self.entries: dict[tuple[str, str], Entry] = {}
        self.stored = stored = Library.objects.in_bulk()
        for library in stored.values():  # link them without further queries
            library.parent = stored.get(library.parent_id)
            library.successor = stored.get(library.successor_id)
        self.known = {key: library for library in stored.values() for key in _keys(library)}

    def plan(self, rows: list[Row]) -> Plan:
        drafts = []
        for row in rows:
            try:
                drafts.append((row.number, *self._draft(row)))
            except Refused as refusal:
                self.result.refused.append((row.number, refusal.message))
        # A branch may stand above its library in the list, and a library above its successor.
        drafts.sort(key=lambda draft: bool(draft[1].branch_code))
        for number, draft, details, successor_code in drafts:
            try:
                self._place(number, draft, details, successor_code)
            except Refused as refusal:
                self.result.refused.append((number, refusal.message))
        for entry in self.entries.values():
            self._finish(entry)
        for entry in self.result.updated:
            for line in entry.consequences:
                told = Message("%(what)s: %(count)s", what=line.text, count=line.number)
                self.result.warnings.append((entry.row, told))
        self.result.refused.sort(key=lambda refusal: refusal[0])
        self.result.warnings.sort(key=lambda warning: warning[0])
        return self.result

    def _draft(self, row: Row) -> tuple[Library, dict[str, str], str]:
        if row.problem:
            raise Refused(row.problem)
        values = library_columns.values_of(row)
        details, warnings = library_columns.details_of(values)
        codes = {key: values.get(key, "") for key in (*library_columns.CODE_COLUMNS, "branch_code")}
        draft = Library(**codes, region=find_region(details.get("address", "")))
        warnings += libraries.complete_codes(draft)
        if not _keys(draft):
            raise Refused("The row has no library code.")
        self.result.warnings += [(row.number, warning) for warning in warnings]
        return draft, details, values.get("successor", "")

    def _place(self, row: int, draft: Library, details: dict[str, str], successor: str) -> None:
        if draft.branch_code:
            self._attach(draft)
        holders = [self.known[key] for key in _keys(draft) if key in self.known]
        if len({holder.code for holder in holders}) > 1:
            raise Refused(libraries.code_taken(holders[-1]))
        if holders and (earlier := self.entries.get(_keys(holders[0])[0])):
            self._repeat(earlier, details)
            return
        before = holders[0] if holders else None
        library = self._merged(before, draft, details)
        # The successor may be further down the list, so `_finish` checks that.
        provisional = copy.copy(library)
        if successor:
            provisional.status = before.status if before else Library.Status.CLOSED
            provisional.successor = before.successor if before else None
        libraries.check(before, provisional)
        if (parent := library.parent) and parent.pk and parent.is_gone:
            reopens = before is None or before.is_gone
            if reopens and not library.is_gone:
                raise Refused(
                    "%(why)s Nothing new can be added under its name.", why=parent.why_not_member
                )
        self.entries[_keys(library)[0]] = Entry(row, library, before, successor)
        self.known |= dict.fromkeys(_keys(library), library)

    def _attach(self, branch: Library) -> None:
        code = branch.isil or branch.local_code
        if (code.upper(), "") not in self.known:
            raise Refused(
                "This is a branch of %(code)s, which is neither in the list nor registered.",
                code=code,
            )
        branch.parent = self.known[code.upper(), ""]
        branch.isil = branch.korean_code = branch.local_code = ""

    def _repeat(self, earlier: Entry, details: dict[str, str]) -> None:
        if any(getattr(earlier.library, key) != value for key, value in details.items()):
            raise Refused(
                "The code %(code)s is already given to %(name)s in row %(row)s.",
                code=earlier.library.code,
                name=earlier.library.name,
                row=earlier.row,
            )
        self.result.unchanged += 1

    @staticmethod
    def _merged(before: Library | None, draft: Library, details: dict[str, str]) -> Library:
        library = copy.copy(before or draft)
        for key, value in details.items():
            setattr(library, key, value)
        for key in library_columns.CODE_COLUMNS:
            if getattr(draft, key).upper() not in {"", getattr(library, key).upper()}:
                setattr(library, key, getattr(draft, key))
        if before and before.is_gone and library.name != before.name:
            raise Refused(libraries.code_taken(before))
        return library

    def _finish(self, entry: Entry) -> None:
        library = entry.library
        if entry.successor_code:
            kept = library.successor
            try:
                library.successor = self._find(entry.successor_code)
                libraries.check(entry.before, library)
                # As it stands today: the same list may merge it onwards.
                today = self.stored.get(library.successor.pk, library.successor)
                libraries.check_successor_is_member(entry.before, library, today)
            except Refused as refusal:
                if entry.before:  # closing it instead would take its books out of the catalog
                    library.status, library.successor = entry.before.status, kept
                    self.result.refused.append((entry.row, refusal.message))
                    return
                # Other rows may lean on this one, so it stays, as closed rather than merged.
                library.successor = kept
                if not kept and library.status == Library.Status.MERGED:
                    library.status = Library.Status.CLOSED
                why = Message("The successor is left out: %(why)s", why=refusal.message)
                self.result.warnings.append((entry.row, why))
        if entry.before is None:
            self.result.created.append(entry)
        elif entry.changes:
            self.result.updated.append(entry)
        else:
            self.result.unchanged += 1

    def _find(self, code: str) -> Library:
        return find_by_code(code, lambda own, branch: self.known.get((own.upper(), branch)))


def _apply(plan: Plan, actor: Actor) -> None:
    changes = [(entry.library, entry.changes) for entry in plan.updated]
    new = [entry.library for entry in plan.created]
    successors = [(library, library.successor) for library in new if library.successor]
    for library, _successor in successors:
        library.successor = None
    Library.objects.bulk_create([library for library in new if not library.branch_code], 500)
    Library.objects.bulk_create([library for library in new if library.branch_code], 500)
    for library, successor in successors:
        library.successor = successor
        library.save()
    for library, _changes in changes:
        library.save()
    events = [audit.event(actor, Message("Created"), library) for library in new]
    events += [audit.event(actor, Message("Changed"), row, changes=diff) for row, diff in changes]
    AuditEvent.objects.bulk_create(events, 500)
    saves = [(entry.before, entry.library) for entry in (*plan.created, *plan.updated)]
    succession.follow(saves, actor)
