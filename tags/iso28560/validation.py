"""What may be written. Reading enforces none of this, because real tags break it."""

import re
from collections.abc import Collection

from consortium.codes.isil import IsilError, parse_isil
from consortium.core.problems import Message

from . import codelists
from .elements import ELEMENTS, EXCLUSIONS, Elements, Format, SetInfo, Value, element_label
from .errors import EncodeError

MAX_LENGTH = 255
_UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_NOT_ASCII = re.compile("[^ -~]")
# ISO 15511 allows 11 characters after the hyphen, but Chinese tags use all 16 of the whole.
_LONG_ISIL = re.compile("(?!KR)[A-Z]{2}-[-/:0-9A-Za-z]{12,13}")
_SHAPES = {
    Format.ONIX: (re.compile("[A-Z]{2}"), Message("It must be two capital letters.")),
    Format.GTIN: (re.compile("[0-9]{13}"), Message("It must be 13 digits.")),
    Format.MARC: (
        re.compile(f"[{''.join(codelists.MARC_TYPES)}][{''.join(codelists.MARC_LEVELS)}]"),
        Message("It must be positions 06 and 07 of a MARC 21 leader, such as “am”."),
    ),
}


def validate(elements: Elements, *, non_ascii: Collection[int] = ()) -> None:
    """Refuse the first thing that the standard forbids."""
    if found := violations(elements, non_ascii=non_ascii):
        raise EncodeError(found[0])


def violations(elements: Elements, *, non_ascii: Collection[int] = ()) -> list[Message]:
    """Everything that the standard forbids. Elements in `non_ascii` may hold any text."""
    found = [
        violation
        for number, value in elements.items()
        if (violation := value_violation(number, value, non_ascii=number in non_ascii))
    ]
    in_acquisition = str(elements.get(5, "")).startswith("0")
    if 1 not in elements and not in_acquisition:
        found.append(Message("%(element)s is missing.", element=element_label(1)))
    found += [
        Message(
            "%(first)s and %(second)s exclude each other.",
            first=element_label(first),
            second=element_label(second),
        )
        for first, second in EXCLUSIONS
        if first in elements and second in elements
    ]
    return found


def value_violation(number: int, value: Value, *, non_ascii: bool = False) -> Message | None:
    """Why an element cannot hold a value, if it cannot."""
    if number not in ELEMENTS:
        return Message("There is no data element “%(key)s”: they are 1 to 26.", key=number)
    cause = _cause(number, value, non_ascii)
    if cause is None:
        return None
    return Message(
        "%(element)s cannot be “%(value)s”. %(cause)s",
        element=element_label(number),
        value=value[:60] if isinstance(value, str) else "/".join(map(str, value)),
        cause=cause,
    )


def _cause(number: int, value: Value, non_ascii: bool) -> Message | None:
    _name, form, codes = ELEMENTS[number]
    if form is Format.DERIVED:
        return Message("The encoder derives it from the other elements.")
    if form is Format.RESERVED:
        return Message("The standard reserves it; local data A, B and C are 15, 16 and 26.")
    if isinstance(value, SetInfo) != (form is Format.SET):
        return Message("The value is of the wrong kind.")
    if isinstance(value, SetInfo):
        return _set_cause(value)
    if form is Format.ISIL:
        return _isil_cause(value)
    if form in _SHAPES:
        shape, cause = _SHAPES[form]
        return None if shape.fullmatch(value) else cause
    if codes:
        return None if value in codes else Message("It is not in the standard's code list.")
    return _text_cause(value, ascii_only=form is Format.ASCII and not non_ascii)


def _set_cause(value: SetInfo) -> Message | None:
    if min(value) < 0 or max(value) > 255:
        return Message("Both numbers must be from 0 to 255.")
    if 0 < value.parts < value.ordinal:
        return Message("The part's number is higher than the number of parts.")
    return None


def _isil_cause(value: str) -> Message | None:
    if _LONG_ISIL.fullmatch(value):
        return None
    try:
        canonical = parse_isil(value)
    except IsilError as refusal:
        return refusal.message
    return None if canonical == value else Message("Write it as %(isil)s.", isil=canonical)


def _text_cause(value: str, *, ascii_only: bool) -> Message | None:
    if not 0 < len(value) <= MAX_LENGTH:
        return Message(
            "It has %(length)d characters, and must have 1 to %(limit)d.",
            length=len(value),
            limit=MAX_LENGTH,
        )
    if found := _UNWRITABLE.search(value):
        return Message("It holds the control character U+%(code)04X.", code=ord(found[0]))
    if ascii_only and (found := _NOT_ASCII.search(value)):
        return Message(
            "The standard allows only ASCII here, which “%(character)s” is not.",
            character=found[0],
        )
    return None
