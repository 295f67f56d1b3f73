"""The 26 data elements of ISO 28560-1, as one table, and their values in words and in JSON."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from consortium.core.problems import Message, gettext_noop

from . import codelists
from .errors import EncodeError


class SetInfo(NamedTuple):
    """Element 4. No `parts` means an unknown total; no `ordinal`, that some parts lack a tag."""

    parts: int
    ordinal: int

    @property
    def digits(self) -> str:
        """Both numbers at the width of the larger, as Parts 2 and 4 write them."""
        width = len(str(max(self)))
        return f"{self.parts:0{width}}{self.ordinal:0{width}}"

    @classmethod
    def from_digits(cls, text: str) -> "SetInfo | None":
        if len(text) not in (2, 4, 6) or not (text.isascii() and text.isdigit()):
            return None
        half = len(text) // 2
        return cls(int(text[:half]), int(text[half:]))


Value = str | SetInfo
Elements = Mapping[int, Value]


class Format(Enum):
    ASCII = auto()
    TEXT = auto()
    ISIL = auto()
    SET = auto()
    HEX_CODE = auto()
    DECIMAL_CODE = auto()
    ONIX = auto()
    MARC = auto()
    GTIN = auto()
    DERIVED = auto()
    RESERVED = auto()


class Element(NamedTuple):
    name: str
    format: Format = Format.ASCII
    codes: Mapping[str, str] = {}


ELEMENTS = {
    1: Element(gettext_noop("Primary item identifier")),
    2: Element(gettext_noop("Content parameter"), Format.DERIVED),
    3: Element(gettext_noop("Owner institution"), Format.ISIL),
    4: Element(gettext_noop("Set information"), Format.SET),
    5: Element(gettext_noop("Type of usage"), Format.HEX_CODE, codelists.USAGES),
    6: Element(gettext_noop("Shelf location")),
    7: Element(gettext_noop("ONIX media format"), Format.ONIX, codelists.ONIX_FORMS),
    8: Element(gettext_noop("MARC media format"), Format.MARC),
    9: Element(gettext_noop("Supplier identifier")),
    10: Element(gettext_noop("Order number")),
    11: Element(gettext_noop("ILL borrowing institution"), Format.ISIL),
    12: Element(gettext_noop("ILL borrowing transaction number")),
    13: Element(gettext_noop("GS1 product identifier"), Format.GTIN),
    14: Element(gettext_noop("Alternative unique item identifier"), Format.RESERVED),
    15: Element(gettext_noop("Local data A"), Format.TEXT),
    16: Element(gettext_noop("Local data B"), Format.TEXT),
    17: Element(gettext_noop("Title"), Format.TEXT),
    18: Element(gettext_noop("Local product identifier")),
    19: Element(gettext_noop("Other media format"), Format.DECIMAL_CODE, codelists.OTHER_MEDIA),
    20: Element(gettext_noop("Supply chain stage"), Format.DECIMAL_CODE, codelists.SUPPLY_STAGES),
    21: Element(gettext_noop("Supplier invoice number")),
    22: Element(gettext_noop("Alternative item identifier")),
    23: Element(gettext_noop("Alternative owner institution")),
    24: Element(gettext_noop("Subsidiary of an owner institution")),
    25: Element(gettext_noop("Alternative ILL borrowing institution")),
    26: Element(gettext_noop("Local data C"), Format.TEXT),
}

# A tag holds one of each pair at most, by preference the first. The 2009 draft also set 19
# against 7 and 8; the published standard lets it stand beside them.
EXCLUSIONS = ((3, 23), (11, 25), (13, 18), (7, 8))
LOAN_ELEMENTS = frozenset({11, 12, 25})


def element_label(number: int) -> Message:
    """An element's name and number, for use inside other messages."""
    return Message("%(name)s (%(number)d)", name=Message(ELEMENTS[number].name), number=number)


def describe(number: int, value: Value) -> Message:
    """A value in words. A code that no list holds is given as it stands."""
    if isinstance(value, SetInfo):
        return _describe_set(value)
    if name := ELEMENTS[number].codes.get(value):
        return Message("%(name)s (%(code)s)", name=Message(name), code=value)
    kind, level = codelists.MARC_TYPES.get(value[:1]), codelists.MARC_LEVELS.get(value[1:])
    if ELEMENTS[number].format is Format.MARC and kind and level:
        return Message(
            "%(kind)s, %(level)s (%(code)s)", kind=Message(kind), level=Message(level), code=value
        )
    return Message("%(value)s", value=value)


def _describe_set(value: SetInfo) -> Message:
    if not value.parts:
        return Message("Part %(ordinal)d of an unknown number", ordinal=value.ordinal)
    if not value.ordinal:
        return Message("First of %(parts)d parts, not all of them tagged", parts=value.parts)
    return Message("Part %(ordinal)d of %(parts)d", ordinal=value.ordinal, parts=value.parts)


def elements_to_json(elements: Elements) -> dict[str, str | dict[str, int]]:
    return {
        str(number): value if isinstance(value, str) else value._asdict()
        for number, value in sorted(elements.items())
    }


def elements_from_json(document: object) -> dict[int, Value]:
    """The inverse of `elements_to_json`. It checks the shape; `encode` checks the values."""
    if not isinstance(document, dict):
        raise EncodeError("The elements must be an object that maps each number to its value.")
    numbers = {str(number): number for number in ELEMENTS}
    elements: dict[int, Value] = {}
    for key, value in document.items():
        if key not in numbers:
            raise EncodeError("There is no data element “%(key)s”: they are 1 to 26.", key=key)
        elements[numbers[key]] = _value_from_json(numbers[key], value)
    return elements


def _value_from_json(number: int, value: object) -> Value:
    if ELEMENTS[number].format is not Format.SET:
        if isinstance(value, str):
            return value
        raise EncodeError("%(element)s must be given as text.", element=element_label(number))
    if (
        isinstance(value, dict)
        and value.keys() == set(SetInfo._fields)
        and all(type(count) is int for count in value.values())
    ):
        return SetInfo(**value)
    raise EncodeError(
        "%(element)s must be an object of two whole numbers, “parts” and “ordinal”.",
        element=element_label(number),
    )
