"""Changing an app's consortium-wide settings, from a page, the API or a program."""

from typing import TypeVar

from django.db import transaction

from consortium.core import audit
from consortium.core.access import Actor
from consortium.models import Singleton

S = TypeVar("S", bound=Singleton)


def require_access(model: type[Singleton], actor: Actor) -> None:
    """Settings are for administrators, unless their model opens them to consortium staff."""
    if model.admin_only:
        actor.require_admin()
    else:
        actor.require_staff()


@transaction.atomic
def save_settings(settings: S, *, actor: Actor) -> S:
    """Check and save any app's settings. A bad value raises `ValidationError` for its field."""
    require_access(type(settings), actor)
    settings.full_clean(validate_unique=False)
    if not actor.is_admin and _changed_fields(settings).intersection(settings.admin_fields):
        actor.require_admin()
    return audit.save(actor, settings)


def _changed_fields(settings: Singleton) -> set[str]:
    model = type(settings)
    stored = model._default_manager.select_for_update().first() or model.load()
    stored.clean()  # another spelling of the same value is no change
    return set(audit.differences(stored, settings))
