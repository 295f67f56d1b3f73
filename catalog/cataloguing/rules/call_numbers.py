"""What a copy's call number becomes when its record's is corrected."""

import re
from typing import NamedTuple, Self

from catalog import marc
from catalog.cataloguing.rules import book
from catalog.marc.punctuation import plain

_COPY_MARKS = re.compile(r"(?>(?:[\s=-]*+(?:[vc]\.\s?)?[0-9]++)*)\s*", re.IGNORECASE)


class Shelving(NamedTuple):
    """The part of a call number that all of a record's copies share."""

    number: str = ""
    author_mark: str = ""
    part: str = ""

    @classmethod
    def of(cls, record: marc.Record) -> Self:
        for tag in ("090", "052", "056", "082"):
            if field := record.get(tag):
                return cls(*(plain(field.get(code)) for code in "abc"))
        return cls()


def reclassed(earlier: marc.Entry, entry: marc.Entry) -> marc.Record:
    """The record with a corrected class in 090 too, where 090 repeated the class before."""
    old, new = (book.values_of(each.record, each.dialect) for each in (earlier, entry))
    if old["class_number"] == old["shelf_class"] == new["shelf_class"] != "":
        number = new["class_number"] or new["shelf_class"]
        return book.apply(entry.record, entry.dialect, {"shelf_class": number})
    return entry.record


def carried(call_number: str, old: Shelving, new: Shelving) -> str:
    """The call number with `new` in place of `old`, or empty text if it was not made from `old`.

    What stands before and after, such as a shelf mark, `v.2` and `c.3`, is the copy's own.
    """
    if old == new or not all(each.number or each.author_mark for each in (old, new)):
        return ""
    if not (found := _find(call_number, old)):
        return ""
    head, tail = call_number[: found.start()], call_number[found.end() :]
    if new.author_mark and not old.author_mark:
        tail = re.sub(rf"^\s*{re.escape(new.author_mark)}(?!\w)", "", tail)
        if not _COPY_MARKS.fullmatch(tail):
            return ""  # It has another author mark.
    if new.number and not old.number and re.search("[0-9]", head):
        return ""  # It has a class of its own.
    between = found["between"] if old.number and old.author_mark else " "
    shared = between.join(filter(None, (new.number, new.author_mark)))
    return head + shared + _with_part(tail, old.part, new.part)


def _find(call_number: str, shelving: Shelving) -> re.Match[str] | None:
    """813.6 is not in 813.62, nor 박14 in 박14ㅌ."""
    number, mark = map(re.escape, shelving[:2])
    start = rf"(?<![0-9.]){number}(?![0-9]|\.[0-9])" if number else r"(?<!\w)"
    rest = rf"(?P<between>[\s/-]*){mark}(?!\w)" if number and mark else mark and rf"{mark}(?!\w)"
    return re.search(start + rest, call_number)


def _with_part(tail: str, old: str, new: str) -> str:
    marks = tail.split()
    if old == new or new in marks:
        return tail
    if old in marks:
        marks[marks.index(old)] = new
    elif not any(mark.lower().startswith("v.") for mark in marks):
        marks.insert(0, new)
    return "".join(f" {mark}" for mark in marks if mark)
