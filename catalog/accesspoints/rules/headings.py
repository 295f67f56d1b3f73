"""The text of MARC heading fields, which authority and bibliographic records write alike."""

import re

from catalog import marc
from catalog.accesspoints.rules.entities import Form, Kind, tidy
from catalog.accesspoints.rules.vocabularies import detect_script

# By the last two digits of a tag.
KINDS = {"00": Kind.PERSON, "10": Kind.BODY, "11": Kind.MEETING, "30": Kind.TITLE}

_NAME_CODES = {Kind.PERSON: "ab", Kind.BODY: "ab", Kind.MEETING: "a", Kind.TITLE: "a"}
_SUBDIVISION_CODES = "vxyz"
# Hanja and Latin letters serve many languages; these scripts point to one.
_LANGUAGE_OF_SCRIPT = {"Hang": "kor", "Kore": "kor", "Hira": "jpn", "Kana": "jpn", "Jpan": "jpn"}


def form(text: str) -> Form:
    """MARC does not give a form's language, so it is set only where the script tells."""
    return Form.of(text, _LANGUAGE_OF_SCRIPT.get(detect_script(text), ""))


def name(field: marc.Field, kind: Kind) -> str:
    """The name alone, as the catalog's index has it."""
    return trim(" ".join(field.get_all("ab" if kind is Kind.BODY else "a")))


def dates(field: marc.Field) -> str:
    return trim(field.get("d")).strip("() :;").rstrip(".")


def spellings(field: marc.Field, kind: Kind) -> list[str]:
    """The whole heading without dates and roles, then the bare name if that names the same thing.

    `Xenophon, the Historian` is also `Xenophon`, but `Bible. English` is not `Bible`.
    """
    is_work = kind is Kind.TITLE or bool(field.get("t"))
    qualifiers = "cfhklmnoprst" if is_work else "ce" if kind is Kind.MEETING else "c"
    main = [value for code, value in field.subfields if code in _NAME_CODES[kind] + qualifiers]
    whole = trim(" ".join(main).replace(", (", " ("))
    if subdivisions := field.get_all(_SUBDIVISION_CODES):
        return [" -- ".join([whole, *map(trim, subdivisions)])]
    if is_work or kind is not Kind.PERSON:
        return [whole if whole.count("(") == whole.count(")") else name(field, kind)]
    return [whole, trim(" ".join(field.get_all(_NAME_CODES[kind])))]


def linked_tag(field: marc.Field) -> str:
    return field.get("6")[:3]


def link_number(field: marc.Field) -> str:
    """The number that a field shares with its 880; empty if it has no partner."""
    match = re.match(r"[0-9]{3}-0*([1-9][0-9]*)", field.get("6"))
    return match[1] if match else ""


def trim(text: str) -> str:
    """Without the punctuation that led to the next subfield. An initial keeps its full stop."""
    text = tidy(text).strip("\u200e\u200f").rstrip(" ,;:/=，、،")
    return text if re.search(r"\b[^\W\d]\.$", text) else text.removesuffix(".")
