"""Finish a restore, show what it holds, and release it."""

from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone
from django_stubs_ext import StrOrPromise

from consortium.core import audit, events, hold, restoring
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.restores.models import Restore
from jangseo.hold import numbers

MAX_SKIP = 1_000_000_000


@dataclass(frozen=True)
class Skip:
    name: str
    label: StrOrPromise
    last_known: int
    skipped_to: int
    is_short: bool  # of the margin, to keep the numbers' width


@dataclass(frozen=True)
class Report:
    held: bool
    restore: Restore | None  # the latest
    waiting: list[restoring.Item]
    in_doubt: list[restoring.Item]
    skips: list[Skip]


@transaction.atomic
def finish_restores() -> None:
    """Have the apps follow restored rows that are migrated. It happens whole, and once."""
    for restore in Restore.objects.unfinished().select_for_update().order_by("pk"):
        events.announce_restore(backed_up_at=restore.backed_up_at.isoformat())
        numbers.skip_lost(restore)
        restoring.restored.send(Restore)
        restore.finished_at = timezone.now()
        restore.save()
        audit.record(Actor.system("command line"), Message("Restored from a backup"), restore)


def report(*, actor: Actor) -> Report:
    actor.require_staff()
    restore = Restore.objects.first()
    if restore is None:
        return Report(False, None, [], [], [])
    held = hold.is_held()
    items = [item for source in restoring.item_sources for item in source() if item.count]
    waiting = [item for item in items if held and not item.in_doubt]
    in_doubt = [item for item in items if item.in_doubt]
    return Report(held, restore, waiting, in_doubt, _skips(restore))


@transaction.atomic
def release(*, actor: Actor) -> None:
    """Let waiting work go on, at the next sweeps. What is in doubt still waits for a person."""
    actor.require_admin()
    hold.refuse_if_unfinished()
    latest = _locked_latest()
    if not Restore.objects.holding().update(
        released_at=timezone.now(), released_by=actor.name[:200]
    ):
        raise Refused("This installation is not on hold.")
    audit.record(actor, Message("Released the hold"), latest)


@transaction.atomic
def raise_margin(margin: int, *, actor: Actor) -> None:
    """Skip further, by as much as this exceeds the present margin. Asking twice skips once."""
    actor.require_admin()
    hold.refuse_if_unfinished()
    restore = _locked_latest()
    if not restore.margin <= margin <= MAX_SKIP:
        raise Refused(
            "The margin must lie between %(least)s and %(most)s.",
            least=f"{restore.margin:,}",
            most=f"{MAX_SKIP:,}",
        )
    if margin > restore.margin:
        numbers.raise_margin(restore, margin)
        restore.save()
        audit.record(actor, Message("Raised the margin to %(count)s", count=margin), restore)


def _locked_latest() -> Restore:
    if restore := Restore.objects.select_for_update().first():
        return restore
    raise Refused("This installation was not restored from a backup.")


def _skips(restore: Restore) -> list[Skip]:
    skips = []
    for series in numbers.every_series():
        if series.label and (skip := restore.skipped.get(series.name)):
            is_short = skip["to"] - skip["from"] < restore.margin
            skips.append(Skip(series.name, series.label, skip["from"], skip["to"], is_short))
    return skips
