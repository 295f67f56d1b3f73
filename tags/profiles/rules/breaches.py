"""Where a tag that was read departs from the standard, from a profile, or from its copy."""

from collections.abc import Collection, Iterator

from consortium.core.problems import Message
from tags.iso28560 import (
    AFI_IN_STOCK,
    AFI_LIBRARY,
    LOAN_ELEMENTS,
    Encoding,
    Reading,
    Role,
    Span,
    describe,
    element_label,
    violations,
)
from tags.profiles.rules.definition import FORBIDDEN, LOCK, MANDATORY, Rules, compile_pattern
from tags.profiles.rules.plan import Values, pattern_mismatch, resolve
from tags.profiles.rules.sources import CopyPart

# The fixed-length layouts hold these whatever a profile says.
_ALWAYS_THERE = {
    Encoding.PART3: (4, 5),
    Encoding.DANISH: (4, 5),
    Encoding.FINNISH: (4, 5),
    Encoding.THREE_M: (4,),
}


def find_breaches(
    rules: Rules,
    reading: Reading,
    spans: list[Span],
    *,
    part: CopyPart | None = None,
    afi: int | None = None,
    locked_bytes: Collection[int] | None = None,
) -> list[Message]:
    """`spans` map the tag's user memory. What is not known (`None`) is not judged."""
    opted_in = [number for number, rule in rules.elements.items() if rule.non_ascii]
    found = violations(reading.elements, non_ascii=opted_in)
    found += _format_breaches(rules, reading, spans)
    found += _element_breaches(rules, reading)
    if part is not None:
        found += _copy_breaches(rules, reading, part)
    allowed = (AFI_LIBRARY, AFI_IN_STOCK) if rules.security in ("", "afi") else (AFI_LIBRARY,)
    if afi is not None and afi not in allowed:
        found.append(
            Message("The profile's security method does not use the AFI %(afi)02X.", afi=afi)
        )
    if locked_bytes is not None:
        unlocked = {s.element for s in spans if not set(range(s.start, s.end)) <= set(locked_bytes)}
        found += [
            Message("%(element)s should be locked, and is not.", element=element_label(number))
            for number, rule in rules.elements.items()
            if rule.guard == LOCK and number in unlocked
        ]
    return found


def _format_breaches(rules: Rules, reading: Reading, spans: list[Span]) -> Iterator[Message]:
    found = Message(reading.encoding.label)
    if rules.encoding and reading.encoding != rules.encoding:
        required = Message(Encoding(rules.encoding).label)
        yield Message("The profile requires %(fixed)s, not %(asked)s.", fixed=required, asked=found)
    elif reading.encoding in (Encoding.DANISH, Encoding.FINNISH, Encoding.THREE_M):
        yield Message("The format is not ISO 28560, but: %(encoding)s.", encoding=found)
    if reading.encoding is not Encoding.PART2:
        return
    index_bytes = sum(s.end - s.start for s in spans if (s.role, s.element) == (Role.DATA, 2))
    if not index_bytes and rules.presence(2) == MANDATORY:
        yield Message("%(element)s is mandatory, and is missing.", element=element_label(2))
    reserved = any(rules.presence(n) != FORBIDDEN for n in LOAN_ELEMENTS & rules.elements.keys())
    if reserved and index_bytes == 1:
        yield Message("The OID index is too short to take the ILL elements without moving data.")


def _lacks_mandatory(rules: Rules, reading: Reading, number: int) -> bool:
    either = (number, rules.alternative_to(number))
    return rules.presence(number) == MANDATORY and reading.elements.keys().isdisjoint(either)


def _element_breaches(rules: Rules, reading: Reading) -> Iterator[Message]:
    elements = reading.elements
    for number in sorted(rules.elements.keys() - {1, 2}):
        if _lacks_mandatory(rules, reading, number):
            yield Message(
                "%(element)s is mandatory, and is missing.", element=element_label(number)
            )
    for number in sorted(elements.keys() - _ALWAYS_THERE.get(reading.encoding, ())):
        if rules.hides(number):
            yield Message("%(element)s breaks the privacy rule.", element=element_label(number))
        elif rules.presence(number) == FORBIDDEN:
            yield Message("%(element)s is forbidden.", element=element_label(number))
    item = str(elements.get(1, ""))
    if rules.item_pattern and not compile_pattern(rules.item_pattern).match(item):
        yield pattern_mismatch(item, rules)


def _copy_breaches(rules: Rules, reading: Reading, part: CopyPart) -> Iterator[Message]:
    """Only a known copy can tell whether a conditional element applies."""
    for number, value in Values(resolve(rules, reading.encoding)).of(part).items():
        held, expected = reading.elements.get(number), describe(number, value)
        if held is not None and held != value:
            yield Message(
                "%(element)s is “%(held)s” on the tag, but “%(expected)s” for this copy.",
                element=element_label(number),
                held=describe(number, held),
                expected=expected,
            )
        elif held is None and not _lacks_mandatory(rules, reading, number):
            yield Message(
                "%(element)s applies to this copy (%(expected)s), and is missing.",
                element=element_label(number),
                expected=expected,
            )
