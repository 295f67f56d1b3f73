"""A book as plain values, for someone who knows no tags.

Only the values that changed are written back, so the rest of a record stays exactly as it was.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from catalog.cataloguing.rules import corrections
from catalog.marc import Dialect, Field, Record
from catalog.marc.building import fixed_data, title_indicators
from catalog.marc.punctuation import bare, introduction, is_punctuated, plain

Values = Mapping[str, str]

# The order of subfields within a field.
_ORDER = {"020": "aqgc", "245": "ahxbnpde", "300": "abce", "440": "anpxv", "490": "axv"}
_MARC21_TITLE_ORDER = "anphbc"
_ISBN = re.compile(r"(?:[0-9][0-9-]*[0-9Xx])?")


@dataclass(frozen=True)
class Slot:
    """Where a value lives. A new field gets the first tag. Many values come one to a line."""

    tags: tuple[str, ...]
    code: str
    indicators: str = "  "
    many: bool = False
    share_a_field: bool = False


_SHARED = {
    "title": Slot(("245",), "a", "00"),
    "subtitle": Slot(("245",), "b", "00"),
    "volume": Slot(("245",), "n", "00"),
    "names": Slot(("700", "100"), "a", "1 ", many=True),
    "edition": Slot(("250",), "a"),
    "place": Slot(("260", "264"), "a"),
    "publisher": Slot(("260", "264"), "b"),
    "year": Slot(("260", "264"), "c"),
    "isbn": Slot(("020",), "a"),
    "list_price": Slot(("020",), "c"),
    "extent": Slot(("300",), "a"),
    "size": Slot(("300",), "c"),
    "shelf_class": Slot(("090",), "a"),
    "author_mark": Slot(("090",), "b"),
    "keywords": Slot(("653",), "a", many=True, share_a_field=True),
    "notes": Slot(("500",), "a", many=True),
    "summary": Slot(("520",), "a"),
}
SLOTS = {
    Dialect.KORMARC: _SHARED
    | {
        "responsibility": Slot(("245",), "d", "00"),
        "further_responsibility": Slot(("245",), "e", "00"),
        "isbn_addition": Slot(("020",), "g"),
        "series": Slot(("490", "440"), "a", "00"),
        "series_number": Slot(("490", "440"), "v", "00"),
        "class_number": Slot(("056",), "a"),
    },
    Dialect.MARC21: _SHARED
    | {
        "responsibility": Slot(("245",), "c", "00"),
        "series": Slot(("490", "440"), "a", "0 "),
        "series_number": Slot(("490", "440"), "v", "0 "),
        "class_number": Slot(("082",), "a", "04"),
    },
}


def values_of(record: Record, dialect: Dialect) -> dict[str, str]:
    values = {"language": plain(record.value("008")[35:38]).strip("|")}
    for name, slot in SLOTS[dialect].items():
        texts = (text for _, _, text in _occurrences(record, slot, dialect))
        values[name] = "\n".join(texts) if slot.many else next(texts, "")
    return values


def differing(record: Record, dialect: Dialect, values: Values) -> dict[str, str]:
    """Those of the values that the record does not have already."""
    before = values_of(record, dialect)
    tidied = {name: _tidy(text) for name, text in values.items() if name in before}
    return {name: text for name, text in tidied.items() if text != _tidy(before[name])}


def apply(record: Record, dialect: Dialect, values: Values) -> Record:
    """The record with these values. Those that are not given stay."""
    changed = differing(record, dialect, values)
    before = values_of(record, dialect)
    if changed.get("isbn"):
        changed["isbn"] = _corrected_isbn(before["isbn"], changed["isbn"])
    number = changed.get("class_number", before["class_number"])
    if number and changed.get("author_mark") and not record.get("090"):
        changed.setdefault("shelf_class", number)  # From now on the call number is made from 090.
    old_title = record.value("245", "a")
    for name, slot in SLOTS[dialect].items():
        if name in changed:
            write = _write_many if slot.many else _write_one
            record = write(record, slot, changed[name], dialect)
    # What filing skips depends on how the title starts.
    title = record.get("245")
    if title and "title" in changed and _files_otherwise(title, old_title, dialect):
        main_entry = bool(record.get_all("100", "110", "111"))
        indicators = title_indicators(changed["title"], dialect, main_entry=main_entry)
        retitled = Field.of("245", indicators, title.subfields)
        record = _replace(record, record.fields.index(title), retitled)
    return _with_codes(record, changed) if {"year", "language"} & changed.keys() else record


def lost_beside_names(before: Record, after: Record) -> list[str]:
    """The dates, roles and links that went with a name."""
    old, new = (
        Counter(
            bare(text)
            for field in record.get_all("100", "700")
            for code, text in field.subfields
            if code != "a"
        )
        for record in (before, after)
    )
    return list(old - new)


def _corrected_isbn(old: str, new: str) -> str:
    """Without the hyphens that books print. Another number keeps a qualifier such as `(v.1)`."""
    qualifier, own = _ISBN.sub("", old, 1), _ISBN.sub("", new, 1)
    was, number = (
        text.removesuffix(rest).replace("-", "") for text, rest in ((old, qualifier), (new, own))
    )
    return number + (own or (qualifier if was and was != number else ""))


def _files_otherwise(title: Field, old: str, dialect: Dialect) -> bool:
    """Whether the indicators, which are still those of the old title, no longer fit."""
    new = title.get("a")
    if not old:
        return True
    if dialect is Dialect.KORMARC:
        return new.startswith("(") != old.startswith("(")
    if title.ind2 in "123456789":
        return new[: int(title.ind2)] != old[: int(title.ind2)]
    return title_indicators(new, dialect)[1] != title_indicators(old, dialect)[1]


def _tidy(text: str) -> str:
    return "\n".join(filter(None, map(plain, text.replace("\t", " ").splitlines())))


def _shown(tag: str, text: str) -> str:
    return bare(text) if is_punctuated(tag) or tag in ("100", "700") else plain(text)


def _homes(record: Record, slot: Slot, dialect: Dialect) -> list[int]:
    """The fields that the slot reads. A set's ISBN and a copyright date are other things."""
    found = [
        at
        for at, field in enumerate(record.fields)
        if field.tag in slot.tags
        and not (field.tag == "020" and field.ind1 == "1" and dialect is Dialect.KORMARC)
        and not (field.tag == "264" and field.ind2 in "0234")
    ]
    return found if slot.many else found[:1]


def _occurrences(record: Record, slot: Slot, dialect: Dialect) -> Iterator[tuple[int, int, str]]:
    for at in _homes(record, slot, dialect):
        field = record.fields[at]
        for index, (code, text) in enumerate(field.subfields):
            if code == slot.code and (shown := _shown(field.tag, text)):
                yield at, index, shown


def _replace(record: Record, at: int, field: Field | None) -> Record:
    kept = (field,) if field and field.subfields else ()
    return record._replace(fields=(*record.fields[:at], *kept, *record.fields[at + 1 :]))


def _ending(tag: str, text: str) -> str:
    return plain(text)[len(_shown(tag, text)) :]


def _ended(text: str, ending: str) -> str:
    return text.removesuffix(ending.strip()).rstrip() + ending


def _set(field: Field, index: int, text: str) -> Field:
    """Change or remove a subfield. The mark at its end belongs to the next one, and stays."""
    subfields = field.subfields
    code, old = subfields.pop(index)
    ending = _ending(field.tag, old)
    if text:
        subfields.insert(index, (code, _ended(text, ending)))
    elif index and is_punctuated(field.tag) and subfields[index - 1][0].isalpha():
        previous_code, previous = subfields[index - 1]
        subfields[index - 1] = (previous_code, _ended(bare(previous), ending))
    return Field.of(field.tag, field.head, subfields)


def insert(field: Field, code: str, text: str, dialect: Dialect) -> Field:
    """Add a subfield in its usual place, with the punctuation around it."""
    tag, subfields = field.tag, field.subfields
    if not is_punctuated(tag) and tag != "090":
        return Field.of(tag, field.head, [*subfields, (code, text)])
    order = _ORDER.get(tag, "abcdefg")
    if tag == "245" and dialect is Dialect.MARC21:
        order = _MARC21_TITLE_ORDER
    later = order.partition(code)[2]
    index = next((at for at, (c, _) in enumerate(subfields) if c and c in later), len(subfields))
    ending = introduction(tag, subfields[index][0], dialect) if index < len(subfields) else ""
    if index and subfields[index - 1][0].isalpha():
        previous_code, previous = subfields[index - 1]
        ending = ending or _ending(tag, previous)
        mark = introduction(tag, code, dialect)
        subfields[index - 1] = (previous_code, _ended(_shown(tag, previous), mark))
    subfields.insert(index, (code, _ended(text, ending)))
    return Field.of(tag, field.head, subfields)


def _write_one(record: Record, slot: Slot, text: str, dialect: Dialect) -> Record:
    text = text.replace("\n", " ")
    homes = _homes(record, slot, dialect)
    if not homes:
        return record.adding(Field.of(slot.tags[0], slot.indicators, [(slot.code, text)]))
    field = record.fields[homes[0]]
    empty = [index for index, (code, _) in enumerate(field.subfields) if code == slot.code]
    if found := [index for _, index, _ in _occurrences(record, slot, dialect)] or empty:
        return _replace(record, homes[0], _set(field, found[0], text))
    return _replace(record, homes[0], insert(field, slot.code, text, dialect))


def _write_many(record: Record, slot: Slot, text: str, dialect: Dialect) -> Record:
    old = list(_occurrences(record, slot, dialect))
    wanted = text.splitlines()
    lines = [shown for _, _, shown in old]
    rewritten = corrections.successors(lines, wanted)
    new = [line for line in wanted if line not in lines and line not in rewritten.values()]
    for number, (at, index, shown) in reversed(list(enumerate(old))):
        field, line = record.fields[at], rewritten.get(number, "")
        if not line and shown in wanted:
            continue
        if line and field.tag in ("100", "700") and not corrections.likeness(shown, line):
            # Another person takes the place, but not the dates, the role or the links.
            record = _replace(record, at, Field.of(field.tag, slot.indicators, [(slot.code, line)]))
        else:
            keep = line or slot.share_a_field or field.get_all(slot.code)[1:]
            record = _replace(record, at, _set(field, index, line) if keep else None)
    for line in new:
        if slot.share_a_field and (homes := _homes(record, slot, dialect)):
            field = insert(record.fields[homes[-1]], slot.code, line, dialect)
            record = _replace(record, homes[-1], field)
        else:
            record = record.adding(Field.of(slot.tags[0], slot.indicators, [(slot.code, line)]))
    return record


def _with_codes(record: Record, changed: Values) -> Record:
    """Keep the year and the language of 008 in step."""
    fixed = (record.value("008") or fixed_data("", "")).ljust(40)
    if "language" in changed:
        fixed = f"{fixed[:35]}{changed['language']:3.3}{fixed[38:]}"
    if "year" in changed:
        year = re.search("[0-9]{4}", changed["year"])
        if year and fixed[6] not in "n |":
            fixed = fixed[:7] + year[0] + fixed[11:]
        else:
            fixed = fixed[:6] + fixed_data(changed["year"], "")[6:15] + fixed[15:]
    return with_control(record, "008", fixed)


def with_control(record: Record, tag: str, text: str) -> Record:
    if old := record.get(tag):
        fields = (Field(tag, text) if field is old else field for field in record.fields)
        return record._replace(fields=tuple(fields))
    return record.adding(Field(tag, text))
