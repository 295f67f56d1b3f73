"""What an old tag holds that its replacement would not."""

from collections.abc import Iterator
from typing import NamedTuple

from consortium.core.problems import Message
from tags.iso28560 import (
    DETAIL_LABELS,
    LOAN_ELEMENTS,
    Elements,
    Encoding,
    Reading,
    Role,
    SetInfo,
    Span,
    Value,
    describe,
    element_label,
    value_violation,
)
from tags.profiles.rules import FORBIDDEN
from tags.profiles.rules.plan import Plan

# The catalog says which copy a tag is on, and the ILL desk where it is.
_NEVER_CARRIED = frozenset({1, 3, 4, 23, 24, *LOAN_ELEMENTS})
# What the fixed layouts write where there is nothing to say.
_SILENT: Elements = {4: SetInfo(1, 1), 5: "10"}


class Loss(NamedTuple):
    kind: Message
    example: Message


def _said(reading: Reading) -> dict[int, Value]:
    silent = {} if reading.encoding in (Encoding.PART2, Encoding.PART4) else _SILENT
    return {n: value for n, value in reading.elements.items() if silent.get(n) != value}


def carriable(reading: Reading, plan: Plan) -> dict[int, Value]:
    """The old tag's elements that the plan permits, and that are valid to write."""
    return {
        number: value
        for number, value in _said(reading).items()
        if number not in _NEVER_CARRIED
        and plan.rules.presence(number) != FORBIDDEN
        and not value_violation(number, value, non_ascii=number in plan.layout.non_ascii)
    }


def losses(reading: Reading, spans: list[Span], new: Elements) -> Iterator[Loss]:
    for number, value in _said(reading).items():
        element, old = element_label(number), describe(number, value)
        if number not in new:
            yield Loss(Message("%(element)s is dropped.", element=element), old)
        elif new[number] != value:
            change = Message("%(old)s → %(new)s", old=old, new=describe(number, new[number]))
            yield Loss(Message("%(element)s is replaced.", element=element), change)
    for name, detail in reading.details.items():
        if detail:
            dropped = Message("%(element)s is dropped.", element=Message(DETAIL_LABELS[name]))
            yield Loss(dropped, Message("%(value)s", value=detail))
    foreign = sum(span.end - span.start for span in spans if span.role is Role.FOREIGN)
    if foreign and not reading.details:
        size = Message("%(size)d bytes", size=foreign)
        yield Loss(Message("Data outside the standard is dropped."), size)
