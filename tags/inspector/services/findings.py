"""Whose tag this is, and where it breaches a profile."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from catalog.models import Copy
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library
from tags.inspector.rules.dumps import Examination
from tags.iso28560 import Elements, SetInfo
from tags.models import Label
from tags.profiles.rules import Rules
from tags.profiles.rules.breaches import find_breaches
from tags.profiles.rules.sources import CopyPart
from tags.profiles.services.copies import for_tagging, parts_of
from tags.services import ledger

_MAX_CANDIDATES = 10


def printable(elements: Elements, *numbers: int) -> str:
    """The first of these elements that the tag has, in a form that a database can look up."""
    text = next((str(elements[number]) for number in numbers if number in elements), "")
    return "".join(each if each.isprintable() else "\ufffd" for each in text[:255])


def find_owner(code: str) -> Library | None:
    with suppress(Refused):
        return Library.objects.by_code(code) if code else None
    return None


def part_of(copy: Copy, elements: Elements, carried: Elements | None = None) -> CopyPart:
    """The part of the copy that a tag says it is on, or the first."""
    parts, set_info = parts_of(copy, carried), elements.get(4)
    ordinal = set_info.ordinal if isinstance(set_info, SetInfo) else 1
    return parts[ordinal - 1] if 1 <= ordinal <= len(parts) else parts[0]


def breaches_of(examination: Examination, rules: Rules, copy: Copy | None) -> list[Message]:
    reading = examination.reading
    if reading is None:
        return []
    return find_breaches(
        rules,
        reading,
        examination.spans,
        part=part_of(copy, reading.elements) if copy else None,
        afi=examination.dump.afi,
        locked_bytes=examination.locked_bytes,
    )


class Report(NamedTuple):
    """All that is known of one tag."""

    examination: Examination
    owner: Library | None = None
    copies: Iterable[Copy] = ()  # more than one where the tag names no owner
    label: Label | None = None  # the ledger's entry for the chip's UID
    breaches: Iterable[Message] = ()


def report_on(examination: Examination, rules: Rules, actor: Actor) -> Report:
    uid = examination.dump.uid.hex()
    label = ledger.find_by_uid(uid) if uid else None
    if label and not actor.can(library=label.library_id):
        label = None
    if examination.reading is None:
        return Report(examination, label=label)
    elements = examination.reading.elements
    owner = find_owner(printable(elements, 3, 23))
    found = for_tagging(ledger.find_copies(printable(elements, 1), owner=owner))
    # A profile may draw on a copy's private columns, so only one's own copy is compared.
    own = list(found.filter(pk__in=Copy.objects.visible_to(actor))[:_MAX_CANDIDATES])
    copies = own or list(found[:_MAX_CANDIDATES])
    breaches = breaches_of(examination, rules, own[0] if len(own) == 1 else None)
    return Report(examination, owner, copies, label, breaches)
