"""What an identifier is made from, and how that is read from the catalog."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from catalog import marc
from catalog.models import Copy, Provenance, Record, UnionGroup
from consortium.core.problems import Message, Refused
from consortium.models import Library
from resolver.models import DeclaredScheme, Identifier, Location
from resolver.schemes.serials import SerialFacts
from resolver.schemes.subjects import UDC_REFUSAL, Subject, subject_from_catalog

_CLASS_FIELDS = {"082": "DDC", "056": "KDC", "050": "LCC"}
_TYPES = Identifier.ResourceType
# By leader positions 06 and 07, and failing that by 06 alone.
_RESOURCE_TYPES = {
    **dict.fromkeys(["aa", "ab"], _TYPES.ARTICLE),
    "as": _TYPES.JOURNAL,
    "a": _TYPES.BOOK,
    **dict.fromkeys("tw", _TYPES.TEXT),
    **dict.fromkeys("ij", _TYPES.SOUND),
    **dict.fromkeys("efk", _TYPES.IMAGE),
    "g": _TYPES.VIDEO,
}


@dataclass
class Draft:
    """An unsaved identifier, and what its name will be made of."""

    identifier: Identifier
    subjects: Sequence[Subject] = ()
    facts: SerialFacts = field(default_factory=SerialFacts)
    serial: str = ""  # given by hand, in place of the prefix's scheme
    locations: Sequence[Location] = ()
    record: Record | None = None
    problem: Message | None = None


def declared_schemes() -> dict[int, str]:
    return dict(DeclaredScheme.objects.values_list("library", "scheme"))


def draft_for(thing: UnionGroup | Copy) -> Draft:
    if isinstance(thing, Copy):
        return copy_draft(thing, declared_schemes())
    return edition_draft(list(thing.records.order_by("pk")), declared_schemes())


def edition_draft(records: Sequence[Record], declared: Mapping[int, str]) -> Draft:
    """Described by the first of a union group's records, and classed by the first that can."""
    identifier = Identifier(kind=Identifier.Kind.EDITION, group_id=records[0].group_id)
    return _from_records(identifier, records, declared)


def copy_draft(copy: Copy, declared: Mapping[int, str]) -> Draft:
    identifier = Identifier(kind=Identifier.Kind.COPY, copy=copy)
    if copy.record is None:
        draft = Draft(identifier, problem=Message("The copy has no catalog record yet."))
    else:
        draft = _from_records(identifier, [copy.record], declared)
    # A name is for ever, and a stand-in only until the copy gets a new barcode.
    is_own = Provenance.objects.worn_barcode(copy.pk, copy.barcode) == copy.barcode
    barcode = copy.barcode if is_own else ""
    draft.facts = replace(draft.facts, barcode=barcode, isil=copy.library.isil)
    return draft


def describe(identifier: Identifier, record: Record) -> Identifier:
    """Give an identifier the metadata of a catalog record."""
    kind = record.marc_type
    volume = "" if record.volume in record.title else record.volume
    identifier.title = f"{record.title} {volume}".strip()[:1000]
    identifier.creators = record.author
    identifier.publisher = record.publisher[:500]
    identifier.year = record.year
    identifier.language = record.language if re.fullmatch("[a-z]{3}", record.language) else ""
    identifier.isbn = record.isbn
    identifier.resource_type = _RESOURCE_TYPES.get(kind) or _RESOURCE_TYPES.get(
        kind[:1], _TYPES.OTHER
    )
    return identifier


def local_class(content: marc.Record) -> str:
    """The class in the library's own call number, whose scheme the record does not name."""
    return next(iter(_numbers(content, "090")), "")


def classed_by(record: Record, number: str) -> int | None:
    """The former library that gave the record this class, unless it was classed anew since."""
    inherited = getattr(record, "inherited_class", None)
    return inherited.library_id if inherited and inherited.number == number else None


def _from_records(
    identifier: Identifier, records: Sequence[Record], declared: Mapping[int, str]
) -> Draft:
    first = records[0].entry.record
    draft = Draft(describe(identifier, records[0]), facts=_serial_facts(first), record=records[0])
    try:
        draft.subjects = _subjects(records, first, declared)
    except Refused as refusal:
        draft.problem = refusal.message
    return draft


def _subjects(
    records: Sequence[Record], first: marc.Record, declared: Mapping[int, str]
) -> list[Subject]:
    """Numbers whose field names their scheme come first; call numbers only where there are none."""
    refusals: list[Refused] = []
    contents = []
    for record in records:
        content = first if record is records[0] else record.entry.record
        contents.append((record, content))
        numbers = ((s, n) for tag, s in _CLASS_FIELDS.items() for n in _numbers(content, tag))
        if subjects := _usable(numbers, refusals):
            return subjects
    for record, content in contents:
        if not (local := local_class(content)):
            continue
        former = classed_by(record, local)
        if not (scheme := declared.get(former or record.library_id)):
            refusals.append(_undeclared(local, former))
        elif subjects := _usable([(scheme, local)], refusals):
            return subjects
    if refusals:
        raise refusals[-1]
    if any(content.get("080") for _, content in contents):
        raise Refused(UDC_REFUSAL)
    raise Refused("The record has no class number in 082, 056, 050 or 090.")


def _undeclared(number: str, former: int | None) -> Refused:
    if former:
        return Refused(
            "The call number's class %(number)s was given by %(library)s. Declare that library's "
            "classification scheme.",
            number=number,
            library=Library.objects.get(pk=former).name,
        )
    return Refused(
        "The call number's class is %(number)s, but the library has not declared "
        "its classification scheme.",
        number=number,
    )


def _numbers(content: marc.Record, tag: str) -> list[str]:
    return [text for found in content.get_all(tag) for text in found.get_all("a") if text.strip()]


def _usable(numbers: Iterable[tuple[str, str]], refusals: list[Refused]) -> list[Subject]:
    subjects = []
    for scheme, number in numbers:
        try:
            subjects.append(subject_from_catalog(scheme, number))
        except Refused as refusal:
            refusals.append(refusal)
    return subjects


def _serial_facts(content: marc.Record) -> SerialFacts:
    """What a SICI needs: a serial's own ISSN, or an article's host and `19:1<30` from 773."""
    enumeration, _, page = content.value("773", "q").partition("<")
    issn = content.value("773", "x") or content.value("022", "a")
    return SerialFacts(issn=issn.strip(" .;"), enumeration=enumeration, position=page)
