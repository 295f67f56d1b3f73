"""A MARC record as values, whatever form it came in."""

import re
from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache
from typing import Literal, NamedTuple, Self

from consortium.core.problems import Refused

DELIMITER = "\x1f"
LEADER_LENGTH = 24
BOOK_LEADER = "00000nam a2200000   4500"
_SUBFIELD = re.compile("\x1f([^\x1f]?)([^\x1f]*)")


class MarcError(Refused):
    """A file or a record cannot be read or written."""


class Dialect(StrEnum):
    """KORMARC and MARC 21 share a container, but give many tags different meanings."""

    KORMARC = "kormarc"
    MARC21 = "marc21"

    @property
    def label(self) -> str:
        return "KORMARC" if self is Dialect.KORMARC else "MARC 21"


class Field(NamedTuple):
    """A tag and the field's text as ISO 2709 has it: indicators, delimiters and all.

    Keeping the text whole loses nothing of an irregular field, and costs nothing for the many
    fields whose subfields are never asked for.
    """

    tag: str
    data: str

    @classmethod
    def of(cls, tag: str, indicators: str, subfields: Iterable[tuple[str, str]]) -> Self:
        return cls(tag, indicators + "".join(DELIMITER + code + text for code, text in subfields))

    @property
    def is_control(self) -> bool:
        return self.tag.startswith("00")

    @property
    def head(self) -> str:
        """What precedes the first subfield: in a regular data field, the two indicators."""
        return self.data.partition(DELIMITER)[0]

    @property
    def indicators(self) -> str:
        return self.head[:2].ljust(2)

    @property
    def ind1(self) -> str:
        return self.indicators[0]

    @property
    def ind2(self) -> str:
        return self.indicators[1]

    @property
    def subfields(self) -> list[tuple[str, str]]:
        return _SUBFIELD.findall(self.data)

    def get(self, code: str) -> str:
        """The first subfield with this code, or empty text."""
        rest = self.data.partition(DELIMITER + code)[2]
        return rest and rest.partition(DELIMITER)[0]

    def get_all(self, codes: str) -> list[str]:
        return _subfield_pattern(codes).findall(self.data)


@lru_cache
def _subfield_pattern(codes: str) -> re.Pattern[str]:
    return re.compile(f"\x1f[{re.escape(codes)}]([^\x1f]*)" if codes else "(?!)")


class Record(NamedTuple):
    leader: str
    fields: tuple[Field, ...]

    @property
    def kind(self) -> Literal["bibliographic", "authority", "holdings"]:
        code = self.leader[6]
        return "authority" if code == "z" else "holdings" if code in "uvxy" else "bibliographic"

    @property
    def is_deleted(self) -> bool:
        return self.leader[5] in "dD"

    def get(self, tag: str) -> Field | None:
        for field in self.fields:
            if field.tag == tag:
                return field
        return None

    def get_all(self, *tags: str) -> list[Field]:
        return [field for field in self.fields if field.tag in tags]

    def value(self, tag: str, code: str = "") -> str:
        """A control field's text or, with a code, a subfield of the first such field."""
        field = self.get(tag)
        if field is None:
            return ""
        return field.get(code) if code else field.data

    def by_tag(self) -> dict[str, list[Field]]:
        groups: dict[str, list[Field]] = {}
        for field in self.fields:
            if (tag := field.tag) in groups:
                groups[tag].append(field)
            else:
                groups[tag] = [field]
        return groups

    def adding(self, *fields: Field) -> "Record":
        """This record with more fields, each after the last one whose tag is not higher."""
        result = list(self.fields)
        for tag, alike in Record(self.leader, fields).by_tag().items():
            places = (at + 1 for at, other in enumerate(result) if other.tag <= tag)
            place = max(places, default=0)
            result[place:place] = alike
        return Record(self.leader, tuple(result))

    def in_unicode(self) -> "Record":
        """This record with a leader that says its text is Unicode."""
        return Record(self.leader[:9] + "a" + self.leader[10:], self.fields)
