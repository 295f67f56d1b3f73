"""Decide on proposals."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import Exists, OuterRef

from catalog.accesspoints.models import AccessPoint, Link, Proposal
from catalog.accesspoints.rules.entities import Entity
from catalog.accesspoints.rules.mentions import Evidence
from catalog.accesspoints.services import links, records
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Role


@transaction.atomic
def accept(proposal: Proposal, *, works: Collection[int] | None = None, actor: Actor) -> None:
    """Carry the proposal out, and link the supporting records whose keys are in `works`.

    Without `works` all are linked, unless only the name speaks for it: then they must be chosen.
    """
    _decide(proposal, Proposal.State.ACCEPTED, actor)
    supports = proposal.supports.all()
    if works is not None:
        supports = supports.filter(record__in=works)
    if Evidence.NAME_ONLY in proposal.evidence and (works is None or not supports):
        raise Refused("Only the name agrees. Choose the works that you know to be by this author.")
    if proposal.action != Proposal.Action.LINK:
        proposal.number = _change_centre(proposal, actor).pk
        proposal.save(update_fields=["number"])
    # A link that someone has made since is not overruled.
    made = Link.objects.filter(
        record=OuterRef("record"), name=OuterRef("name"), is_remote=proposal.is_remote
    )
    for support in supports.exclude(Exists(made)):
        number = proposal.number or 0
        links.store_link(support.record_id, support.name, number, is_remote=proposal.is_remote)
    audit.record(actor, Message("Accepted a proposal"), proposal)


@transaction.atomic
def reject(proposal: Proposal, *, actor: Actor) -> None:
    _decide(proposal, Proposal.State.REJECTED, actor)
    audit.record(actor, Message("Rejected a proposal"), proposal)


def _decide(proposal: Proposal, state: Proposal.State, actor: Actor) -> None:
    if proposal.library_id is None:
        actor.require_staff()
    actor.require(Role.CATALOGUER, proposal.library_id)
    waiting = Proposal.objects.pending().filter(pk=proposal.pk)
    if not waiting.update(state=state, decided_by=actor.name[:200]):
        raise Refused("This proposal has already been decided.")


def _change_centre(proposal: Proposal, actor: Actor) -> AccessPoint:
    proposed = proposal.entity
    if proposal.number is None:
        return records.create(proposed, actor=actor)
    records.lock(actor)
    record = AccessPoint.objects.numbered(proposal.number).get()
    if proposed.number is None:
        more = Entity(
            proposed.kind, tuple(f for f in proposed.forms if f.key not in record.entity.keys)
        )
        return records.edit(record, record.entity.joined(more), version=None, actor=actor)
    other = AccessPoint.objects.numbered(proposed.number).get()
    return record if other == record else records.merge(other, record, actor=actor)
