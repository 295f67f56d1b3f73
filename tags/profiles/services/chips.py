"""Keeping the list of chips."""

from django.db import transaction
from django.db.models import ProtectedError

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from tags.profiles.models import Chip


@transaction.atomic
def save_chip(chip: Chip, *, actor: Actor) -> Chip:
    actor.require_staff()
    chip.full_clean()
    if Chip.objects.filter(pk=chip.pk, is_builtin=True).exclude(slug=chip.slug).exists():
        raise Refused("A built-in chip keeps its short name, because scripts rely on it.")
    if chip.is_default:
        Chip.objects.filter(frequency=chip.frequency).exclude(pk=chip.pk).update(is_default=False)
    return audit.save(actor, chip)


@transaction.atomic
def delete_chip(chip: Chip, *, actor: Actor) -> None:
    actor.require_staff()
    if chip.is_builtin:
        raise Refused("A built-in chip can be edited, but not deleted.")
    audit.record(actor, Message("Deleted"), chip)
    try:
        chip.delete()
    except ProtectedError:
        raise Refused("Batches were made for this chip, so it cannot be deleted.") from None
