"""What becomes of the branches, people and tokens of a library that ends."""

from collections.abc import Iterator

from consortium.core import audit, events
from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.models import ApiToken, AuditEvent, Library, Membership
from consortium.services import people
from consortium.services.handover import Handover, Step


def steps(handover: Handover) -> Iterator[Step]:
    library, places = handover.library, handover.places
    branches = Library.objects.filter(pk__in=places, parent=library, successor=None)
    if handover.heir:
        says = Message("Branches that are merged into the successor with their library")
    else:
        says = Message("Branches that close with their library")
        branches = branches.exclude(status=Library.Status.CLOSED)
    yield Step("branches", says, branches, _end_branches)
    yield Step(
        "roles",
        Message("Roles that end. Their holders get no role anywhere else"),
        Membership.objects.filter(library__in=places),
    )
    yield Step(
        "tokens",
        Message("API tokens that are revoked"),
        ApiToken.objects.filter(library__in=places, revoked_at=None),
        _revoke_tokens,
    )


def announce(library: Library) -> None:
    """Tell the library that has ended, and its successor."""
    if successor := library.successor:
        told = [(library.pk, library.pk), (successor.pk, library.pk)]
        events.write_by_library(events.Code.LIBRARY_MERGED, told, successor=successor.code)
    else:
        events.write(events.Code.LIBRARY_CLOSED, library.pk, [library.pk])


def log_ended_roles(handover: Handover, actor: Actor) -> None:
    """The rows stay, so that the successor's manager can find these people and appoint them."""
    held = Membership.objects.filter(library__in=handover.places).select_related("user", "library")
    holders = dict.fromkeys((role.user, role.library) for role in held)
    AuditEvent.objects.bulk_create(
        audit.event(actor, Message("Roles ended with the library"), user, library=library)
        for user, library in holders
    )


def _end_branches(handover: Handover, branches: list[Library], actor: Actor) -> None:
    for branch in branches:
        branch.status = Library.Status.MERGED if handover.heir else Library.Status.CLOSED
        branch.successor = handover.heir
        audit.save(actor, branch)
        events.write(events.Code.LIBRARY_CHANGED, branch.pk, [branch.pk])
        announce(branch)


def _revoke_tokens(handover: Handover, tokens: list[ApiToken], actor: Actor) -> None:
    for token in tokens:
        people.revoke_token(token, actor=actor)
