"""Tie a library's records to the centre."""

from collections.abc import Sequence
from dataclasses import asdict

from django.db import transaction

from catalog.accesspoints.models import Link, LinkingPolicy, Proposal, Support
from catalog.accesspoints.rules import MAX_RULES, Rule
from catalog.accesspoints.rules.entities import format_number
from catalog.accesspoints.rules.mentions import mentions
from catalog.accesspoints.services import centres
from catalog.indexing.text import name_key
from catalog.models import Record
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role


def set_policy(
    library: Library, method: str, rules: Sequence[Rule] = (), *, actor: Actor
) -> LinkingPolicy:
    actor.require(Role.MANAGER, library)
    if len(rules) > MAX_RULES:
        raise Refused("A library can have at most %(limit)s heading rules.", limit=MAX_RULES)
    policy = LinkingPolicy.objects.filter(library=library).first() or LinkingPolicy(library=library)
    policy.method, policy.rules = method, [asdict(rule) for rule in rules]
    return audit.save(actor, policy)


def link(record: Record, name: str, number: int, *, actor: Actor) -> Link:
    """Tie a name in the record to a number at the consulted centre, in place of any other."""
    actor.require(Role.CATALOGUER, record.library_id)
    mention = next((m for m in mentions(record.entry) if name_key(name) in m.keys), None)
    if mention is None:
        raise Refused("The record does not have the name “%(name)s”.", name=name)
    centre = centres.consulted()
    entity = centre.numbered(number)
    if entity is None or entity.number is None:
        raise Refused("The centre has no record %(number)s.", number=format_number(number))
    with transaction.atomic():
        made = store_link(record.pk, mention.name, entity.number, is_remote=centre.is_remote)
        action = Message("Linked to access point %(number)s", number=format_number(entity.number))
        audit.record(actor, action, record)
    return made


@transaction.atomic
def unlink(link: Link, *, actor: Actor) -> None:
    actor.require(Role.CATALOGUER, link.record.library_id)
    action = Message("Unlinked from access point %(number)s", number=format_number(link.number))
    audit.record(actor, action, link.record)
    link.delete()


def store_link(record_pk: int, name: str, number: int, *, is_remote: bool) -> Link:
    """Also withdraws the proposals to link that name, as the question is settled."""
    made, _ = Link.objects.update_or_create(
        record_id=record_pk,
        key=name_key(name),
        is_remote=is_remote,
        defaults={"name": name, "number": number},
    )
    waiting = Proposal.objects.pending().filter(action=Proposal.Action.LINK)
    settled = Support.objects.filter(record=record_pk, name=name, proposal__in=waiting)
    if touched := list(settled.values_list("proposal", flat=True)):
        settled.delete()
        waiting.filter(pk__in=touched, supports=None).delete()
    return made
