"""Checking an upload against itself: repeated records, repeated barcodes and oversized values."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from catalog.importing.items import Issue, Item
from catalog.models import Copy
from catalog.storage.derive import Derived
from consortium.core.problems import Message

MAX_WARNINGS = 1000
_MAX_VALUE_LENGTH = 255


@dataclass(slots=True)
class Screened:
    """An item that may be stored. Only the `first` to describe a record writes that record."""

    item: Item
    derived: Derived | None = None
    identity: str = ""
    fingerprint: str = ""
    first: bool = False


class Screen:
    """Remembers what the file has held so far, and collects what there is to say about it."""

    def __init__(self) -> None:
        self.barcodes: dict[str, int] = {}
        self.refused_barcodes: set[str] = set()
        self.has_unread_rows = False
        self.deleted: list[Item] = []
        self._records: dict[int, tuple[int, int]] = {}  # hashes keep a large file's memory small
        self._issues: list[Issue] = []
        self._warnings: Counter[str] = Counter()
        self._repeated: dict[str, Message] = {}
        self._unlisted = 0

    def check(self, item: Item | Issue) -> Screened | None:
        if isinstance(item, Issue):
            self.refuse(item)
            return None
        for warning in item.warnings:
            self.warn(item.row, warning)
        self.refused_barcodes.update(item.doubted)
        if item.deletion:
            self.deleted.append(item)
            return None
        screened = Screened(item)
        key, first_row = self._identify(screened)
        listed = len(item.copies)
        item.copies = [copy for copy in item.copies if self._admits(copy, item, first_row)]
        if item.cells and listed > len(item.copies):
            return None  # a table's row is its copy
        if screened.first:
            self._records[key] = (item.row, hash(screened.fingerprint))
        return screened

    def has_record(self, identity: str) -> bool:
        return hash(identity) in self._records

    def warn(self, row: int | None, message: Message) -> None:
        """A warning is listed at its first row only, and `closing_remarks` says how often."""
        text = str(message)
        if text in self._warnings:
            self._repeated[text] = message
        elif len(self._warnings) < MAX_WARNINGS or row is None:
            self._issues.append(Issue(row, message, refused=False))
        else:
            self._unlisted += 1
            return
        self._warnings[text] += 1

    def take_issues(self) -> list[Issue]:
        issues, self._issues = self._issues, []
        return issues

    def closing_remarks(self) -> Iterator[Message]:
        for text, message in self._repeated.items():
            times = self._warnings[text]
            yield Message("%(count)s times in all: %(warning)s", count=times, warning=message)
        if self._unlisted:
            yield Message("%(count)s more warnings are not listed.", count=self._unlisted)

    def refuse(self, issue: Issue) -> None:
        self._issues.append(issue)
        self.refused_barcodes.add(issue.barcode)
        self.has_unread_rows |= not issue.barcode

    def _identify(self, screened: Screened) -> tuple[int, int]:
        """The key of the item's record, and the row where the file first had that record."""
        item = screened.item
        if item.record is None:
            return 0, item.row
        screened.identity, screened.fingerprint, screened.derived, _size = item.record
        earlier = self._records.get(hash(screened.identity))
        is_another_copy = bool(item.cells and item.copies)
        if earlier and not is_another_copy and earlier[1] != hash(screened.fingerprint):
            number, screened.identity = screened.identity, f"#{screened.fingerprint}"
            earlier = self._records.get(hash(screened.identity))
            if not (earlier or number.startswith("#")):
                self.warn(item.row, shared_number(number))
        if earlier and not is_another_copy:
            repeat = Message("This repeats record %(row)s, and is stored once.", row=earlier[0])
            self.warn(item.row, repeat)
        screened.first = earlier is None
        return hash(screened.identity), earlier[0] if earlier else item.row

    def _admits(self, copy: dict[str, Any], item: Item, first_row: int) -> bool:
        barcode = copy["barcode"]
        if earlier := self.barcodes.get(barcode):
            reason = Message(
                "The barcode %(barcode)s is repeated. It gets one copy, from row %(row)s.",
                barcode=barcode,
                row=earlier,
            )
            if item.record is None or earlier in (first_row, item.row):
                self.warn(item.row, reason)
                return False
        elif (oversized := _oversized(copy)) is None:
            self.barcodes[barcode] = item.row
            return True
        else:
            reason = oversized
        self.refuse(Issue(item.row, reason, cells=item.cells, barcode=barcode))
        return False


def shared_number(number: str) -> Message:
    return Message(
        "A different record has the control number %(number)s too. Both are kept.", number=number
    )


def _oversized(copy: dict[str, Any]) -> Message | None:
    if copy.get("part_count", 1) > Copy.MAX_PARTS:
        return Message("A copy may have at most %(limit)s parts.", limit=Copy.MAX_PARTS)
    for name, value in copy.items():
        if isinstance(value, str) and len(value) > _MAX_VALUE_LENGTH and name != "note":
            return Message(
                "“%(text)s…” in the copy %(barcode)s is longer than %(limit)s characters.",
                text=value[:20],
                barcode=copy["barcode"],
                limit=_MAX_VALUE_LENGTH,
            )
    return None
