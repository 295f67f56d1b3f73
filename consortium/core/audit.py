"""Write the audit log. Services call this themselves: signals would miss bulk writes."""

from collections.abc import Mapping
from typing import TypeVar

from django.conf import settings
from django.db import models, transaction
from django.utils import translation

from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.core.secrets import EncryptedTextField
from consortium.models import AuditEvent, Library

M = TypeVar("M", bound=models.Model)

_HIDDEN = "•••"


def event(
    actor: Actor,
    action: Message,
    obj: models.Model,
    *,
    library: Library | None = None,
    changes: Mapping[str, list[str]] | None = None,
) -> AuditEvent:
    """An unsaved event, for `bulk_create`. The library's manager and staff will see it."""
    owner = library or (obj if isinstance(obj, Library) else None)
    label = str(obj)[:300]
    return AuditEvent(
        actor_name=actor.name[:200],
        library_id=owner.pk if owner else getattr(obj, "library_id", None),
        action=action.to_json(),
        object_type=obj._meta.label_lower,
        object_id=str(obj.pk),
        object_label=label,
        other_labels={code: other for code, other in _labels(obj) if other != label},
        changes=changes or {},
    )


def _labels(obj: models.Model) -> list[tuple[str, str]]:
    labels = []
    for code, _name in settings.LANGUAGES:
        with translation.override(code):
            labels.append((code, str(obj)[:300]))
    return labels


def record(
    actor: Actor,
    action: Message,
    obj: models.Model,
    *,
    library: Library | None = None,
    changes: Mapping[str, list[str]] | None = None,
) -> None:
    event(actor, action, obj, library=library, changes=changes).save()


@transaction.atomic
def save(actor: Actor, obj: M, *, library: Library | None = None) -> M:
    """Save an object, and log what that changed."""
    before = obj.__class__._base_manager.filter(pk=obj.pk).first() if obj.pk else None
    obj.save()
    if before is None:
        record(actor, Message("Created"), obj, library=library)
    elif changes := differences(before, obj):
        record(actor, Message("Changed"), obj, library=library, changes=changes)
    return obj


def differences(before: M, after: M) -> dict[str, list[str]]:
    """Each editable field that differs, as `{name: [old, new]}`, with secrets left out."""
    changes = {}
    for field in after._meta.concrete_fields:
        if not field.editable or field.value_from_object(before) == field.value_from_object(after):
            continue
        if isinstance(field, EncryptedTextField) or field.name == "password":
            changes[field.name] = [_HIDDEN, _HIDDEN]
        else:
            values = (getattr(obj, field.name) for obj in (before, after))
            changes[field.name] = ["" if value is None else str(value)[:500] for value in values]
    return changes
