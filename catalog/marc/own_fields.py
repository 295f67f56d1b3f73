"""The pair of fields, 852 and 876, in which Jangseo says all that it knows of one copy.

Both carry `$0(Jangseo)N`, which joins them and tells them from a library system's own. What MARC
has no subfield for goes in 876 `$9` as `name=value`, the value in JSON. So does the exact form of
a text that a subfield would not keep, such as a note of several lines.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from catalog.marc.entry import Entry
from catalog.marc.punctuation import plain
from catalog.marc.record import DELIMITER, Field, Record

NAME = "Jangseo"
_MARK = f"({NAME})"
_PLACE = {"volume": "3", "branch": "b", "location": "c", "call_number": "h", "copy_number": "t"}
_ITEM = {"barcode": "p", "status": "j", "price": "c", "donor": "e", "note": "x"}
SPOKEN_OF = frozenset((*_PLACE, *_ITEM, "item_type"))
_STATUSES = ("available", "on_loan", "not_lendable", "lost", "withdrawn")


def _is_text(value: object) -> bool:
    return isinstance(value, str) and not any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value)


# What `$9` may give, and the test of each value.
_LOCAL: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys((*_PLACE, "price", "donor", "note", "item_type"), _is_text),
    "part_count": lambda value: type(value) is int and value > 0,
    "part_names": lambda value: isinstance(value, list) and all(map(_is_text, value)),
    "already_tagged": lambda value: isinstance(value, bool),
    "columns": lambda value: (
        isinstance(value, dict) and all(map(_is_text, (*value, *value.values())))
    ),
}


def is_own(field: Field) -> bool:
    return field.tag in ("852", "876") and f"{DELIMITER}0{_MARK}" in field.data


def without_own(entry: Entry) -> Entry:
    """The entry for reading only: its stored bytes are still those of the whole."""
    record = entry.record
    if not any(map(is_own, record.fields)):
        return entry
    return entry._replace(
        record=Record(record.leader, tuple(f for f in record.fields if not is_own(f)))
    )


def pair(number: int, values: Mapping[str, Any]) -> tuple[Field, Field]:
    """The fields for one copy. Empty values are left out."""
    texts = {name: _one_line(values.get(name, "")) for name in (*_PLACE, *_ITEM)}
    texts["status"] = texts["status"].replace("_", " ")
    local = [
        ("9", f"{name}={json.dumps(value, ensure_ascii=name in texts)}")
        for name in _LOCAL
        if (value := values.get(name)) and value != texts.get(name)
    ]
    place, item = (
        [("0", f"{_MARK}{number}"), *((c, texts[name]) for name, c in codes.items() if texts[name])]
        for codes in (_PLACE, _ITEM)
    )
    return (
        Field.of("852", "  ", [*place, ("p", texts["barcode"])]),
        Field.of("876", "  ", [*item, *local]),
    )


def _one_line(text: str) -> str:
    return plain(" ".join(text.splitlines()))


def read(record: Record) -> Iterator[dict[str, Any]]:
    """The values of each pair, under the names that `Holding` gives them."""
    fields = [field for field in record.fields if is_own(field)]
    places = {field.get("0"): field for field in fields if field.tag == "852"}
    for item in fields:
        if item.tag != "876" or not plain(item.get("p")):
            continue
        place = places.get(item.get("0"), Field("852", ""))
        values: dict[str, Any] = {name: plain(place.get(code)) for name, code in _PLACE.items()}
        values |= {name: plain(item.get(code)) for name, code in _ITEM.items()}
        status = values["status"].replace(" ", "_")
        values["status"] = status if status in _STATUSES else "not_lendable" if status else ""
        for name, value in _local_values(item):
            # Whoever corrects a subfield need not find the exact form of its text too.
            if name not in values or values[name] == _one_line(value):
                values[name] = value
        if names := values.get("part_names"):
            values["part_names"] = tuple(names)
            values["part_count"] = max(values.get("part_count", 1), len(names))
        yield values


def _local_values(item: Field) -> Iterator[tuple[str, Any]]:
    for text in item.get_all("9"):
        name, _, written = text.partition("=")
        with suppress(ValueError, RecursionError):
            if name in _LOCAL and _LOCAL[name](value := json.loads(written)):
                yield name, value
