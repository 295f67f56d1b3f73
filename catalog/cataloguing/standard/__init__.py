"""The standard definitions, written from the facts of KORMARC and MARC 21.

Each dialect's file is read after `common.txt`, and replaces what it defines again.

    245! English|Korean|description|description    a field; * repeatable, ! required
    =name                                          a group that fields include
      $a* English|Korean; +name                    subfields and included groups
      1 English|Korean: 0 English|Korean; # ...    an indicator and its values; # is a blank
      07-10 English|Korean                         positions of the leader or a control field
      b22 English|Korean                           positions that a book has within 008/18-34

`subfields.txt` describes subfields by their names.

An element of the semantic XML form is named after the English name, so a name that has been
released must not change.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

from catalog.marc import Dialect

Values = dict[str, Any]

_EVERY_DATA_FIELD = "$6 Linkage|대체문자 연결; $8* Field link|필드 링크와 일련번호"
_DUBLIN_CORE = {
    "title": "130 240 242 245 246 740",
    "creator": "100 110 111",
    "contributor": "700 710 711 720",
    "subject": "050 056 080 082 600 610 611 630 650 653",
    "description": "500 505 520",
    "publisher": "260 264",
    "type": "336 655",
    "format": "300 340",
    "identifier": "020 022 024 856",
    "source": "534 786",
    "language": "041 546",
    "relation": "440 490 765 773 775 776 780 785 787 830",
    "coverage": "522 648 651",
    "rights": "506 540",
}


@cache
def element_name(english: str) -> str:
    """“Publisher's number” gives `publishersNumber`."""
    text = unicodedata.normalize("NFD", english).encode("ascii", "ignore").decode()
    first, *rest = re.findall("[a-z0-9]+", text.lower().replace("'", "")) or [""]
    return str(first) + "".join(map(str.capitalize, rest))


def _named(text: str) -> tuple[str, Values]:
    key, _, names = text.strip().partition(" ")
    english, korean, *descriptions = names.split("|")
    values = {"element": element_name(english), "name_en": english, "name_ko": korean}
    return key, values | dict(zip(("description_en", "description_ko"), descriptions, strict=False))


def _text(name: str) -> str:
    return files(__name__).joinpath(f"{name}.txt").read_text(encoding="utf-8")


@cache
def subfield_descriptions() -> dict[tuple[str, str], Values]:
    """By tag and English name. An empty tag stands for any field."""
    lines = re.findall(r"^((?:\d{3} )*)([A-Z].*)\|(.*)\|(.*)", _text("subfields"), re.MULTILINE)
    return {
        (tag, name): {"description_en": english, "description_ko": korean}
        for tags, name, english, korean in lines
        for tag in tags.split() or [""]
    }


def _subfield(tag: str, text: str) -> Values:
    key, names = _named(text)
    known, name = subfield_descriptions(), names["name_en"]
    described = known.get((tag, name)) or known.get(("", name), {})
    return {"code": key[1], "repeatable": "*" in key, **names, **described}


def _blocks(*names: str) -> dict[str, list[str]]:
    blocks: dict[str, list[str]] = {}
    for name in names:
        for block in re.findall(r"^[^#\s].*(?:\n .*)*", _text(name), re.MULTILINE):
            lines = [line.strip() for line in block.splitlines()]
            blocks[lines[0] if block[0] == "=" else block[:3]] = lines
    return blocks


def _parts(lines: list[str], blocks: dict[str, list[str]]) -> Iterator[str]:
    for line in lines:
        for part in line.split("; ") if line[0] in "$+" else [line]:
            if part[0] == "+":
                yield from _parts(blocks["=" + part[1:]][1:], blocks)
            else:
                yield part


def _indicator(text: str) -> Values:
    heading, _, listed = text.partition(": ")
    key, values = _named(heading.removeprefix("b"))
    start, end = int(key[:2]), int(key[-2:])
    if listed == "0-9":
        codes = [{"code": n, "element": "", "name_en": n, "name_ko": n} for n in "0123456789"]
    else:
        named = map(_named, filter(None, listed.split("; ")))
        codes = [{"code": code.replace("#", " "), **names} for code, names in named]
    position = start - 1 if len(key) == 1 else start
    place = {"position": position, "length": end - start + 1, "of_books": text[0] == "b"}
    return {**values, **place, "values": codes}


def _field(lines: list[str], blocks: dict[str, list[str]]) -> Values:
    key, field = _named(lines[0])
    tag = key[:3]
    shared = [] if tag == "LDR" or tag.startswith("00") else [_EVERY_DATA_FIELD]
    indicators, subfields = {}, {}
    for part in _parts(lines[1:] + shared, blocks):
        if part[0] == "$":
            subfields[part[1]] = _subfield(tag, part)
        else:
            indicator = _indicator(part)
            indicators[indicator["position"], indicator["of_books"]] = indicator
    return field | {
        "tag": tag,
        "repeatable": "*" in key,
        "required": "!" in key,
        "dublin_core": next((name for name, tags in _DUBLIN_CORE.items() if tag in tags), ""),
        "indicators": list(indicators.values()),
        "subfields": list(subfields.values()),
    }


@cache
def definitions(dialect: Dialect) -> list[Values]:
    blocks = _blocks("common", dialect.value)
    return [_field(lines, blocks) for key, lines in sorted(blocks.items()) if key[0] != "="]
