"""Field 880, which repeats another field in its original script, or is all that there is of it."""

import re

from catalog.marc.record import Field, Record

# Systems that could not hold a script left `<>`, or nothing, in the field that links to the 880.
_LEFT_EMPTY = re.compile(r"\x1f[a-z] *< *>")
_TEXT = re.compile(r"\x1f[a-z][^\x1f]*?[^\W_]")
_LINK = re.compile(r"(0[1-9][0-9]|[1-7][0-9]{2}|8[0-3][0-9])(?:-([0-9]+))?")


def filled(record: Record) -> Record:
    """The record with each 880 in the place of its field, where that is absent or empty."""
    others = record.get_all("880")
    if not others:
        return record
    fields = list(record.fields)
    places = {(field.tag, _occurrence(field)): at for at, field in enumerate(fields)}
    tags = {field.tag for field in fields}
    for other in others:
        if not (link := _LINK.match(other.get("6"))) or _is_empty(other):
            continue
        tag, field = link[1], Field(link[1], other.data)
        at = places.get((tag, _occurrence(other)), places.get((tag, 0)))
        if at is not None and _is_empty(fields[at]):
            fields[at] = _completed(field, fields[at])
        elif tag not in tags or (not _occurrence(other) and tag[0] in "67"):
            fields.append(field)
    return Record(record.leader, tuple(fields))


def _occurrence(field: Field) -> int:
    digits = field.get("6")[4:].partition("/")[0].strip()
    return int(digits) if digits.isdecimal() and len(digits) < 9 else 0


def _is_empty(field: Field) -> bool:
    return bool(_LEFT_EMPTY.search(field.data)) or not _TEXT.search(field.data)


def _completed(field: Field, partner: Field) -> Field:
    """With what only its partner has, such as the year."""
    own = dict(field.subfields)
    more = [(c, text) for c, text in partner.subfields if c not in own and "<>" not in text]
    return Field(field.tag, field.data + Field.of("", "", more).data)
