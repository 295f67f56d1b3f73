"""Accounts, roles and API tokens."""

import secrets

from axes.utils import reset as lift_lockout
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import ApiToken, Library, Membership, Role, User


def may_edit(user: User, actor: Actor) -> bool:
    """Whoever can set an account's password gains its rights, so they must hold them already."""
    if actor.is_admin:
        return True
    if user.rank != User.Rank.LIBRARIAN:
        return False
    places: QuerySet[Membership, int] = user.memberships.values_list("library", flat=True)
    return actor.is_staff or (bool(places) and all(actor.can(Role.MANAGER, pk) for pk in places))


@transaction.atomic
def add_person(
    user: User, password: str, *, library: Library | None, role: str, actor: Actor
) -> User:
    if user.rank != User.Rank.LIBRARIAN:
        actor.require_admin()
    elif library is None:
        raise Refused("Choose the library that this person works at.")
    else:
        actor.require(Role.MANAGER, library)
    validate_password(password, user)
    user.set_password(password)
    audit.save(actor, user, library=library)
    if library:
        _grant(user, library, role, actor)
    return user


@transaction.atomic
def update_person(user: User, *, password: str = "", actor: Actor) -> User:
    """Save an account. A new password also lifts a lock-out."""
    before = User.objects.select_for_update().get(pk=user.pk)
    if not may_edit(before, actor):
        raise PermissionDenied
    _keep_username(user)
    if user.rank != before.rank:
        actor.require_admin()
    if user == actor.user and (user.rank != before.rank or not user.is_active):
        raise Refused("You cannot take away your own access. Ask a colleague to do it.")
    if password:
        validate_password(password, user)
        user.set_password(password)
        lift_lockout(username=user.username)
    membership = user.memberships.first()
    return audit.save(actor, user, library=membership.library if membership else None)


def change_password(user: User, password: str, *, actor: Actor) -> User:
    """Set one's own password. Someone else's is set with `update_person`."""
    if user != actor.user:
        raise PermissionDenied
    _keep_username(user)
    validate_password(password, user)
    user.set_password(password)
    return audit.save(actor, user)


def _keep_username(user: User) -> None:
    """Logs, jobs and lock-outs know a person by it."""
    if not User.objects.filter(pk=user.pk, username=user.username).exists():
        raise Refused("A username cannot be changed.")


@transaction.atomic
def grant_role(user: User, library: Library, role: str, *, actor: Actor) -> Membership:
    actor.require(Role.MANAGER, library)
    if not User.objects.visible_to(actor).filter(pk=user.pk).exists():
        raise PermissionDenied
    return _grant(user, library, role, actor)


def _grant(user: User, library: Library, role: str, actor: Actor) -> Membership:
    library.refuse_if_ended()
    membership, created = Membership.objects.get_or_create(user=user, library=library, role=role)
    if created:
        action = Message("Given the role %(role)s", role=_role_name(role))
        audit.record(actor, action, user, library=library)
    return membership


@transaction.atomic
def withdraw_role(membership: Membership, *, actor: Actor) -> None:
    actor.require(Role.MANAGER, membership.library)
    if membership.user == actor.user and membership.role == Role.MANAGER and not actor.is_staff:
        raise Refused("You cannot take away your own access. Ask a colleague to do it.")
    action = Message("Relieved of the role %(role)s", role=_role_name(membership.role))
    audit.record(actor, action, membership.user, library=membership.library)
    membership.delete()


def _role_name(role: str) -> Message:
    return {
        Role.MANAGER: Message("Manager"),
        Role.CATALOGUER: Message("Cataloguer"),
        Role.ILL_DESK: Message("ILL desk"),
    }[Role(role)]


@transaction.atomic
def issue_token(token: ApiToken, *, actor: Actor) -> str:
    """Save the token and return its secret, which is not kept and cannot be shown again."""
    _require_token_rights(token, actor)
    if token.library:
        token.library.refuse_if_ended()
    secret = f"jgs_{secrets.token_urlsafe(32)}"
    token.digest, token.hint = ApiToken.digest_of(secret), secret[:10]
    audit.save(actor, token)
    return secret


@transaction.atomic
def revoke_token(token: ApiToken, *, actor: Actor) -> None:
    _require_token_rights(token, actor)
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit.record(actor, Message("Revoked"), token)
    token.refresh_from_db()


def _require_token_rights(token: ApiToken, actor: Actor) -> None:
    if token.library is None:
        actor.require_admin()
    else:
        actor.require(Role.MANAGER, token.library)
