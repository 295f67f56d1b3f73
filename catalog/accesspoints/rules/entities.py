"""The content of an access-point record, as plain values.

An entity is a person, body, meeting or title. All its forms are equal: none is the authorised one.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from enum import StrEnum, auto
from typing import Any, Self, TypeVar

from catalog.accesspoints.rules.vocabularies import detect_script
from catalog.indexing.text import name_key
from consortium.core import safexml
from consortium.core.problems import Refused

MAX_FORMS = 200
MAX_FORM_LENGTH = 500
MAX_DATES_LENGTH = 100
MAX_NOTES_LENGTH = 50_000
MAX_IDENTIFIER_LENGTH = 200

# The organisation code before a centre's number in MARC: `$0 (Jangseo)00000100`.
SOURCE = "Jangseo"

_T = TypeVar("_T")


class Kind(StrEnum):
    PERSON = auto()
    BODY = auto()
    MEETING = auto()
    TITLE = auto()


@dataclass(frozen=True, slots=True)
class Form:
    """One way to write the name. An empty language or script is one that is not known."""

    text: str
    language: str = ""
    script: str = ""

    @classmethod
    def of(cls, text: str, language: str = "", script: str = "") -> Self:
        """Tidy the text, and tell the script from its letters where none is given."""
        text = tidy(text)
        return cls(text, language, script or detect_script(text))

    @property
    def key(self) -> str:
        return name_key(self.text)


@dataclass(frozen=True, slots=True)
class Entity:
    """`number` is the identity; `former_numbers` are those of the records merged into it.

    `identifiers` are other files' control numbers, written as in MARC: `(DLC)n00015403`.
    """

    kind: Kind
    forms: tuple[Form, ...]
    nationality: str = ""
    dates: str = ""
    notes: tuple[str, ...] = ()
    identifiers: tuple[str, ...] = ()
    number: int | None = None
    former_numbers: tuple[int, ...] = ()

    @property
    def keys(self) -> set[str]:
        return {form.key for form in self.forms}

    @property
    def numbers(self) -> tuple[int, ...]:
        """Every number that leads here."""
        return self.former_numbers if self.number is None else (self.number, *self.former_numbers)

    @property
    def label(self) -> str:
        """A few words to know it by. The first form stands in for all, and is no better."""
        return f"{self.forms[0].text} ({self.dates})" if self.dates else self.forms[0].text

    def checked(self) -> Self:
        """Without repeats and stray white space; refused if the centre cannot hold it."""
        notes = (tidy(line) for note in self.notes for line in note.splitlines())
        tidied = replace(
            self,
            forms=unique(form for form in self.forms if form.text),
            dates=tidy(self.dates),
            notes=unique(filter(None, notes)),
            identifiers=unique(filter(None, map(tidy, self.identifiers))),
        )
        _check(tidied)
        return tidied

    def joined(self, other: "Entity") -> Self:
        """With whatever the other knows and this one does not."""
        texts = {form.text for form in self.forms}
        new = (f for f in other.forms if f.language or f.text not in texts)
        return replace(
            self,
            forms=unique([*self.forms, *new]),
            nationality=self.nationality or other.nationality,
            dates=self.dates or other.dates,
            notes=unique([*self.notes, *other.notes]),
            identifiers=unique([*self.identifiers, *other.identifiers]),
        )

    def to_json(self) -> dict[str, Any]:
        lists = {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}
        return lists | {"kind": str(self.kind)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in stored.items()
        }
        values["kind"] = Kind(stored["kind"])
        values["forms"] = tuple(Form(**form) for form in stored["forms"])
        return cls(**values)


def format_number(number: int) -> str:
    return f"{number:08d}"


def parse_number(text: str) -> int | None:
    """A centre's number, with or without its leading zeros and its organisation code."""
    match = re.fullmatch(rf"(?:\({SOURCE}\))? *0*([1-9][0-9]{{0,8}})", text.strip(), re.IGNORECASE)
    return int(match[1]) if match else None


def first_year(dates: str) -> str:
    """The part of two statements of dates that can be compared: `1892` of `1892-1950`."""
    match = re.search(r"[0-9]{4}", dates)
    return match[0] if match else ""


def dates_conflict(one: str, other: str) -> bool:
    return len({first_year(one), first_year(other)} - {""}) == 2


def unordered_key(text: str) -> str:
    """The same for `Kawabata, Yasunari` and `Yasunari Kawabata`."""
    return "".join(sorted(map(name_key, re.split(r"[\s,，]+", text))))


def tidy(text: str) -> str:
    """Single spaces, and composed letters. NFC must not touch Hanja such as U+F9E1 (이, not 리)."""
    text = " ".join(safexml.clean(text).split())
    return re.sub("[^\uf900-\ufaff]+", lambda run: unicodedata.normalize("NFC", run[0]), text)


def unique(values: Iterable[_T]) -> tuple[_T, ...]:
    return tuple(dict.fromkeys(values))


def _check(entity: Entity) -> None:
    if not entity.forms:
        raise Refused("A record needs at least one form of the name.")
    if len(entity.forms) > MAX_FORMS:
        raise Refused("A record can have at most %(limit)s forms.", limit=MAX_FORMS)
    for form in entity.forms:
        if not form.key:
            raise Refused("The form “%(text)s” has no letter or digit.", text=form.text[:40])
    for text, limit in [
        *((form.text, MAX_FORM_LENGTH) for form in entity.forms),
        *((identifier, MAX_IDENTIFIER_LENGTH) for identifier in entity.identifiers),
        (entity.dates, MAX_DATES_LENGTH),
        ("\n".join(entity.notes), MAX_NOTES_LENGTH),
    ]:
        if len(text) > limit:
            raise Refused(
                "“%(start)s…” is longer than %(limit)s characters.", start=text[:40], limit=limit
            )
