"""Give drafts their names, and store them."""

from collections.abc import Sequence
from dataclasses import replace

from django.db import transaction
from django.utils import timezone

from catalog.indexing.hanja import to_hangul
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.events import Code
from consortium.core.problems import Message, Refused
from resolver.models import Counter, Identifier, Location, Prefix, Registrar, Split
from resolver.schemes.agencies import to_agency_spelling
from resolver.schemes.ddcdoi import compose_ddc_doi
from resolver.schemes.urns import compose_nbn
from resolver.services import changes, lifecycle
from resolver.services.drafts import Draft


@transaction.atomic
def issue(
    prefix: Prefix,
    draft: Draft,
    *,
    actor: Actor,
    publish: bool = True,
    editions: Sequence[Identifier] = (),
) -> Identifier:
    """Issue one identifier. Refuses if its thing has one, so a second press makes no second."""
    actor.require_staff()
    identifier = draft.identifier
    lifecycle.validate(identifier, draft.locations)
    if not draft.subjects:
        raise Refused(
            draft.problem or Message("A DDC-DOI needs at least one subject, such as [DDC]020.")
        )
    draft.problem = None
    identifier.fingerprint = lifecycle.fingerprint(identifier, draft.locations)
    Counter.lock()
    _refuse_a_second(identifier)
    store(prefix, [draft], publish=publish)
    if draft.problem:
        raise Refused(draft.problem)
    lifecycle.set_editions(identifier, editions)
    audit.record(actor, Message("Issued"), identifier)
    return identifier


def store(prefix: Prefix, drafts: Sequence[Draft], *, publish: bool) -> list[Identifier]:
    """Issue the drafts that can be named, and note the problem on the others. Hold the lock."""
    counter = Counter.of(prefix.prefix)
    named = assign_names(prefix, drafts, counter)
    counter.save()
    identifiers = [draft.identifier for draft in named]
    if prefix.nbn_namespace:
        assign_urns(prefix, identifiers)
    if publish:
        now = timezone.now()
        for identifier in identifiers:
            identifier.state, identifier.published_at = Identifier.State.PUBLISHED, now
    Identifier.objects.bulk_create(identifiers)
    for draft in named:
        for location in draft.locations:
            location.identifier = draft.identifier
    Location.objects.bulk_create(location for draft in named for location in draft.locations)
    if publish:
        lifecycle.announce(identifiers)
    state = Identifier.State.PUBLISHED if publish else Identifier.State.RESERVED
    changes.tell(Code.IDENTIFIER_CREATED, identifiers, state=state)
    return identifiers


def assign_urns(prefix: Prefix, identifiers: Sequence[Identifier]) -> None:
    """Hold the lock."""
    counter = Counter.of(prefix.nbn_namespace)
    for identifier in identifiers:
        counter.value += 1
        identifier.urn = compose_nbn(prefix.nbn_namespace, counter.value)
    counter.save()


def assign_names(prefix: Prefix, drafts: Sequence[Draft], counter: Counter) -> list[Draft]:
    """Name each draft or note its problem, counting past names that are taken. Saves nothing."""
    for_agency = prefix.registrars.filter(kind=Registrar.Kind.DATACITE).exists()
    year = str(timezone.localdate().year)
    taken: set[str] = set()
    waiting = [draft for draft in drafts if not draft.problem]
    while waiting:
        for draft in waiting:
            try:
                _name(prefix, draft, counter.value + 1, year, for_agency)
                counter.value += not draft.serial
            except Refused as refusal:
                draft.problem = refusal.message
        tried = [draft for draft in waiting if not draft.problem]
        keys = [draft.identifier.key for draft in tried]
        taken.update(Identifier.objects.filter(key__in=keys).values_list("key", flat=True))
        waiting = []
        for draft in tried:
            if draft.identifier.key in taken:
                waiting.append(draft)
            taken.add(draft.identifier.key)
    return [draft for draft in drafts if not draft.problem]


def _name(prefix: Prefix, draft: Draft, number: int, year: str, for_agency: bool) -> None:
    identifier = draft.identifier
    facts = replace(
        draft.facts,
        title=to_hangul(identifier.title),
        issued=year,
        year=f"{identifier.year:04}" if identifier.year else "",
        isbn=identifier.isbn,
    )
    serial = draft.serial or prefix.serial(facts, number)
    handle = compose_ddc_doi(prefix.prefix, draft.subjects, serial).handle
    if for_agency:
        to_agency_spelling(handle)
    if handle.key == identifier.key:  # it was taken, and the next number makes no difference
        raise Refused("%(name)s already names something else.", name=str(handle))
    identifier.prefix, identifier.name, identifier.key = prefix, str(handle), handle.key


def _refuse_a_second(identifier: Identifier) -> None:
    if identifier.group_id and Split.objects.filter(new_group=identifier.group_id).exists():
        raise Refused("This edition was split off. First decide which half keeps the identifier.")
    lifecycle.refuse_a_twin(identifier)
