"""The DNS records of an ISBN agency, in the three tiers of Lee and Kim (2004).

Tier 0 sends a registration group to its agency. Tier 1 cuts the publisher's number out of the
ISBN. Tier 2 names the publisher's servers, and the agency's catalog as a second choice.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from stdnum import numdb

from resolver.schemes.errors import IdentifierError
from resolver.schemes.naptr import Rule, Server

TTL = 300

_ORDER = 100
_CATALOG_PREFERENCE = 90
# Short enough for a rule to stay within the 255 bytes of a NAPTR field, beside a long domain.
_MAX_ALTERNATIVES_LENGTH = 110

# Records in presentation format, by `"<name> <type>"`. Names are absolute, without the last dot.
RecordSets = dict[str, list[str]]


@dataclass(frozen=True, slots=True)
class Agency:
    domain: str
    groups: Sequence[str]
    catalog: Server
    partners: Sequence[str] = ()
    nbn_namespaces: Sequence[str] = ()


def parse_group(text: str) -> str:
    """A registration group as `978-89`. An ISBN-10's `89` is understood too."""
    digits = _with_ean(text)
    group = f"{digits[:3]}-{digits[3:]}"
    if not _registrant_ranges(group):
        raise IdentifierError(
            "“%(text)s” is not an ISBN registration group. One looks like 978-89.", text=text
        )
    return group


def parse_publisher_prefix(text: str) -> str:
    """A group and a publisher's number in it, as `978-89-374`."""
    digits = _with_ean(text)
    for end in range(4, len(digits)):
        group, number = f"{digits[:3]}-{digits[3:end]}", digits[end:]
        if any(
            len(number) == len(low) and low <= number <= high
            for low, high in _registrant_ranges(group)
        ):
            return f"{group}-{number}"
    raise IdentifierError(
        "“%(text)s” is not a publisher's ISBN prefix. One looks like 978-89-374.", text=text
    )


def delegation_records(agency: Agency, root: str) -> RecordSets:
    """Tier 0: the rules at the first keys, whose zone the agency does not usually keep."""
    # Only its length tells 979-11 from an Indonesian ISBN-10, whose group is 979.
    patterns = {
        "isbn": [f"{_group_pattern(g)}[0-9]{{{13 - len(g)}}}[0-9X]$" for g in agency.groups],
        "nbn": [f"{namespace.removeprefix('urn:nbn:')}-" for namespace in agency.nbn_namespaces],
    }
    return {
        f"{nid}.{root} NAPTR": [
            str(Rule(_ORDER, 10, regexp=f"!^urn:{nid}:{pattern}!{agency.domain}!i"))
            for pattern in patterns[nid]
        ]
        for nid in patterns
        if patterns[nid]
    }


def agency_records(agency: Agency) -> RecordSets:
    """Tier 1, and the wildcards that send publishers without a resolver to the catalog."""
    service = _catalog_service(agency)
    rules = [
        Rule(_ORDER, 10, regexp=f"!^urn:isbn:{_group_pattern(group)}({numbers})!{key}!i")
        for group in agency.groups
        for key in [_publisher_key(agency, f"{group}-\\2")]
        for numbers in _registrant_patterns(group)
    ]
    rules += [
        Rule(_ORDER, 10, "s", "thttp+I2L+I2Ls+I2C", f"!^{namespace}-!{service}!i")
        for namespace in agency.nbn_namespaces
    ]
    records = {f"{service} SRV": [str(agency.catalog)]}
    for group in agency.groups:
        records[f"{_publisher_key(agency, f'{group}-*')} NAPTR"] = _fallback(agency)
    return records | {f"{agency.domain} NAPTR": [str(rule) for rule in rules]}


def publisher_records(
    agency: Agency, prefix: str, services: Sequence[str], servers: Iterable[Server]
) -> RecordSets:
    """Tier 2. A publisher's own name hides the wildcard, so the fallback is repeated there."""
    key = _publisher_key(agency, prefix)
    service = f"_thttp._tcp.{key}"
    rule = Rule(_ORDER, 10, "s", "+".join(["thttp", *services]), replacement=service)
    return {
        f"{service} SRV": [str(server) for server in servers],
        f"{key} NAPTR": [str(rule), *_fallback(agency)],
    }


def within(zone: str, records: RecordSets) -> RecordSets:
    return {
        owner: texts
        for owner, texts in records.items()
        if f".{owner.split()[0]}".endswith(f".{zone}")
    }


def zone_lines(records: RecordSets) -> Iterator[str]:
    for owner, texts in records.items():
        name, kind = owner.split()
        yield from (f"{name}. {TTL} IN {kind} {text}\n" for text in texts)


def _fallback(agency: Agency) -> list[str]:
    """The agency's own catalog, then in turn those of other countries that share a group."""
    rules = [Rule(_ORDER, _CATALOG_PREFERENCE, "s", "thttp+I2C", "", _catalog_service(agency))]
    rules += [
        Rule(_ORDER, preference, replacement=partner)
        for preference, partner in enumerate(agency.partners, _CATALOG_PREFERENCE + 1)
    ]
    return [str(rule) for rule in rules]


def _catalog_service(agency: Agency) -> str:
    return f"_thttp._tcp.metadata.{agency.domain}"


def _publisher_key(agency: Agency, prefix: str) -> str:
    ean, group, number = prefix.split("-")
    return f"{number}.{ean}{group}.{agency.domain}"


def _group_pattern(group: str) -> str:
    """The start of the group's ISBNs of either length, always with one capture."""
    ean, number = group.split("-")
    return f"(978)?{number}" if ean == "978" else f"({ean}){number}"


def _with_ean(text: str) -> str:
    digits = re.sub(r"[\s-]", "", text)
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 12):
        return ""
    return digits if digits.startswith(("978", "979")) else f"978{digits}"


def _registrant_ranges(group: str) -> list[tuple[str, str]]:
    ean, number = group.split("-")
    return [
        (low, high)
        for _, first, _, _, groups in numdb.get("isbn").prefixes
        if first == ean
        for _, start, end, _, ranges in groups
        if start == end == number
        for _, low, high, _, _ in ranges
    ]


def _registrant_patterns(group: str) -> list[str]:
    """Alternations that together match the publishers' numbers of a group, one for each rule."""
    patterns = [""]
    for low, high in _registrant_ranges(group):
        for pattern in _range_patterns(low, high):
            if len(patterns[-1]) + len(pattern) > _MAX_ALTERNATIVES_LENGTH:
                patterns.append("")
            patterns[-1] += f"|{pattern}"
    return [pattern[1:] for pattern in patterns]


def _range_patterns(low: str, high: str) -> list[str]:
    """Patterns for the digit strings from `low` to `high`, which have one length."""
    if low == high:
        return [low]
    if low[0] == high[0]:
        return [low[0] + pattern for pattern in _range_patterns(low[1:], high[1:])]
    first, last, width = int(low[0]), int(high[0]), len(low) - 1
    before, after = [], []
    if not low.endswith("0" * width):
        before = _range_patterns(low, f"{first}{'9' * width}")
        first += 1
    if not high.endswith("9" * width):
        after = _range_patterns(f"{last}{'0' * width}", high)
        last -= 1
    tail = f"[0-9]{{{width}}}" if width else ""
    return before + ([f"[{first}-{last}]{tail}"] if first <= last else []) + after
