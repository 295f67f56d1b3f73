"""Meaning from the identifier: the subject tree, and sorting names by their text alone."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from django.db.models import F, QuerySet
from django.utils.translation import gettext

from consortium.core.access import Actor
from consortium.core.problems import Refused
from resolver.models import Caption, ClassCount, Identifier, Listing
from resolver.schemes.pasted import parse_identifier
from resolver.schemes.subjects import MAX_CODE_LENGTH, SCHEMES, Subject

MAX_LINES = 5000


@dataclass(frozen=True)
class Heading:
    """A class, with its caption and the number of identifiers in it."""

    subject: Subject
    caption: str
    count: int

    @property
    def pk(self) -> str:
        """What a list's cursor goes by."""
        return f"{self.subject.scheme} {self.subject.number}"


@dataclass(frozen=True)
class SortedName:
    subject: Subject
    caption: str
    name: str


@dataclass(frozen=True)
class Shelf:
    heading: Heading
    names: list[SortedName]


@dataclass
class Sorting:
    shelves: list[Shelf] = field(default_factory=list)
    refused: list[dict[str, object]] = field(default_factory=list)


def add_to_tree(identifiers: Sequence[Identifier]) -> None:
    subjects = [(identifier, identifier.subjects) for identifier in identifiers]
    Listing.objects.bulk_create(
        Listing(identifier=identifier, scheme=subject.scheme, code=subject.code)
        for identifier, own in subjects
        for subject in own
    )
    _count((own for _, own in subjects), +1)


def remove_from_tree(identifiers: Sequence[Identifier]) -> None:
    Listing.objects.filter(identifier__in=identifiers).delete()
    _count((identifier.subjects for identifier in identifiers), -1)


def _count(subjects_of_each: Iterable[Sequence[Subject]], sign: int) -> None:
    """An identifier counts once in a class, however many of its subjects fall there."""
    changes: Counter[Subject] = Counter()
    parents: dict[Subject, str] = {}
    for subjects in subjects_of_each:
        lineages = [subject.lineage() for subject in subjects]
        changes.update({node for lineage in lineages for node in lineage})
        for lineage in lineages:
            parents.update(zip(lineage, ["", *(node.number for node in lineage)], strict=False))
    stored = ClassCount.objects.filter(scheme__in=SCHEMES, number__in={s.number for s in changes})
    counts = {Subject(row.scheme, row.number): row.count for row in stored}
    ClassCount.objects.bulk_create(
        (
            ClassCount(
                scheme=node.scheme,
                number=node.number,
                parent=parents[node],
                count=counts.get(node, 0) + sign * change,
            )
            for node, change in changes.items()
        ),
        update_conflicts=True,
        unique_fields=["scheme", "number"],
        update_fields=["count"],
    )


def narrower(parent: Subject | None, actor: Actor) -> list[Heading]:
    """The classes just below one, or every scheme's main classes, that hold an identifier."""
    rows = ClassCount.objects.filter(
        scheme__in=[parent.scheme] if parent else SCHEMES,
        parent=parent.number if parent else "",
        count__gt=0,
    )
    counts = {Subject(row.scheme, row.number): row.count for row in rows}
    words = captions(counts, actor)
    return [Heading(node, words[node], counts[node]) for node in sorted(counts, key=_shelf_order)]


def in_class(identifiers: QuerySet[Identifier], subject: Subject) -> QuerySet[Identifier]:
    """The published ones in a class or in any narrower class."""
    span = (subject.code, subject.code.ljust(MAX_CODE_LENGTH, "9"))
    listed = Listing.objects.filter(scheme=subject.scheme, code__range=span)
    return identifiers.filter(pk__in=listed.values("identifier"))


def captions(subjects: Iterable[Subject], actor: Actor) -> dict[Subject, str]:
    """A library's own caption, else the consortium's, else our words for a main class."""
    words = {subject: gettext(subject.label) if subject.label else "" for subject in subjects}
    imported = Caption.objects.visible_to(actor).filter(
        scheme__in=SCHEMES, number__in={subject.number for subject in words}
    )
    for caption in imported.order_by(F("library").desc(nulls_first=True)):
        words[Subject(caption.scheme, caption.number)] = caption.text
    return words


def sort_names(lines: Sequence[str], actor: Actor) -> Sorting:
    """Shelve DDC-DOIs, ours or not, under each of their subjects. No identifier is looked up."""
    if len(lines) > MAX_LINES:
        raise Refused("Paste at most %(limit)s lines at a time.", limit=MAX_LINES)
    sorting = Sorting()
    names: dict[str, tuple[Sequence[Subject], str]] = {}
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            parsed = parse_identifier(line)
            if parsed.ddc_doi is None:
                raise Refused("This identifier says nothing of its subject.")
        except Refused as refusal:
            problem = refusal.message.to_json()
            sorting.refused.append({"row": number, "text": line[:200], "reason": problem})
        else:
            names.setdefault(parsed.canonical, (parsed.ddc_doi.subjects, str(parsed.handle)))
    pairs = sorted(
        {(subject, name) for subjects, name in names.values() for subject in subjects},
        key=lambda pair: (*_shelf_order(pair[0]), pair[1]),
    )
    words = captions({s for subject, _ in pairs for s in (subject, subject.lineage()[0])}, actor)
    for main, members in groupby(pairs, key=lambda pair: pair[0].lineage()[0]):
        shelved = [SortedName(subject, words[subject], name) for subject, name in members]
        heading = Heading(main, words[main], len({entry.name for entry in shelved}))
        sorting.shelves.append(Shelf(heading, shelved))
    return sorting


def _shelf_order(subject: Subject) -> tuple[int, str, str]:
    return list(SCHEMES).index(subject.scheme), subject.code, subject.number
