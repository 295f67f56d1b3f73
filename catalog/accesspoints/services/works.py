"""From an entity to the catalog records that name it, and back, in each library's own way.

A heading is only a name. So it never leads to a record whose dates contradict the entity's, and
where the centre knows a namesake, it leads only to records whose dates tell the two apart.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from catalog.accesspoints.models import Link, LinkingPolicy
from catalog.accesspoints.rules import Rule, local_headings
from catalog.accesspoints.rules.entities import (
    SOURCE,
    Entity,
    Form,
    Kind,
    dates_conflict,
    first_year,
    format_number,
)
from catalog.accesspoints.rules.mentions import Mention
from catalog.accesspoints.services.centres import Centre
from catalog.indexing.query import And, Field, Ids, InLibraries, Match, Not, Or, Query, Term
from catalog.indexing.text import is_cjk, name_key
from catalog.models import Record
from catalog.search import index

_MAX_RECORDS = 100_000
_CHUNK = 5000


def titles_of(centre: Centre, entity: Entity) -> list[int]:
    """The entity's works by title: the key of one record for each edition, whoever holds it."""
    order = [(index.Sort.TITLE, False)]
    pks = index.find(works_query(centre, [entity]), sort=order, limit=_MAX_RECORDS)
    first: dict[int, int] = {}
    for at in range(0, len(pks), _CHUNK):
        chunk = pks[at : at + _CHUNK]
        for pk, group in Record.objects.filter(pk__in=chunk).values_list("pk", "group"):
            first.setdefault(group, pk)
    chosen = set(first.values())
    return [pk for pk in pks if pk in chosen]


def works_query(centre: Centre, entities: Sequence[Entity]) -> Query:
    """The records of these entities. Links and `$0` count in every library."""
    numbers = [number for entity in entities for number in entity.numbers]
    links = Link.objects.filter(number__in=numbers, is_remote=centre.is_remote)
    known = centre.named([form.text for entity in entities for form in entity.forms])
    return Or(
        Ids(list(links.values_list("record", flat=True))),
        *(_exact(Field.AUTHORITY, f"({SOURCE}){format_number(number)}") for number in numbers),
        *_by_heading(entities, known),
    )


def candidates(mention: Mention, entities: Iterable[Entity]) -> list[Entity]:
    """The entities that the mention could mean."""
    spellings = {key for form in mention.forms for key in _spellings(form, mention.kind)}
    return [
        entity
        for entity in entities
        if _comparable(entity.kind, mention.kind)
        and entity.keys & spellings
        and not dates_conflict(entity.dates, mention.dates)
    ]


def identify(centre: Centre, record: Record, mention: Mention) -> Entity | None:
    """The entity that a name in a record is tied to, by number or by the library's heading."""
    links = Link.objects.filter(record=record, key__in=mention.keys, is_remote=centre.is_remote)
    if number := links.values_list("number", flat=True).first() or mention.number:
        return centre.numbered(number)
    for entity in candidates(mention, centre.named([form.text for form in mention.forms])):
        if index.count(And(Ids([record.pk]), works_query(centre, [entity]))):
            return entity
    return None


def _by_heading(entities: Sequence[Entity], known: Sequence[Entity]) -> Iterator[Query]:
    """One query for each set of rules that some libraries have, and one for all that have none."""

    def under(rules: Sequence[Rule]) -> Query:
        return Or(
            *(
                _heading(key, form, entity, known)
                for entity in entities
                for form in local_headings(entity, rules)
                for key in _spellings(form, entity.kind)
            )
        )

    policies = list(LinkingPolicy.objects.all())
    libraries = defaultdict(list)
    for policy in policies:
        if policy.method == LinkingPolicy.Method.HEADING:
            libraries[policy.heading_rules].append(policy.library_id)
    yield from (And(InLibraries(pks), under(rules)) for rules, pks in libraries.items())
    yield Not(under(()), InLibraries([policy.library_id for policy in policies]))


def _heading(key: str, form: Form, entity: Entity, known: Sequence[Entity]) -> Query:
    """The index holds a heading with dates twice: bare, and followed by its first year."""
    year = first_year(entity.dates)
    rivals = [
        first_year(other.dates)
        for other in known
        if other.number != entity.number
        and _comparable(other.kind, entity.kind)
        and any(key in _spellings(each, other.kind) for each in other.forms)
    ]
    if rivals:
        return _exact(Field.HEADING, key + year) if year and year not in rivals else Or()
    bare = _exact(Field.HEADING, key)
    if entity.kind is Kind.TITLE:
        return Or(bare, _exact(Field.TITLE, form.text))
    if not year or entity.kind is not Kind.PERSON:
        return bare
    dated = Or(*(Term(Field.HEADING, key + digit, Match.EXACT, prefix=True) for digit in "12"))
    return Or(_exact(Field.HEADING, key + year), Not(bare, dated))


def _comparable(one: Kind, other: Kind) -> bool:
    """Records often enter a body as a person, but a title is never taken for a name."""
    return (one is Kind.TITLE) == (other is Kind.TITLE)


def _spellings(form: Form, kind: Kind) -> list[str]:
    """The form's key, and for a person's name in an alphabet, its key the other way round."""
    if kind is not Kind.PERSON or is_cjk(form.key):
        return [form.key]
    before, _, after = form.text.partition(",") if "," in form.text else form.text.rpartition(" ")
    return [form.key, name_key(after + before)]


def _exact(field: Field, text: str) -> Term:
    return Term(field, text, Match.EXACT)
