"""Put things in the outbox, in the transaction that changes them."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from consortium.core import audit, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message
from resolver.models import DddsSettings, Identifier, Prefix, Publisher, Registrar, Registration

DELIVER_TASK = "resolver.deliver"

# Unused allowance is saved up for this long, which lets a sweep every few seconds reach the rate.
BURST = timedelta(seconds=10)


def queue(identifiers: Sequence[Identifier]) -> None:
    """Have each public identifier sent to the registrars of its prefix."""
    public = [identifier for identifier in identifiers if identifier.published_at]
    links = Prefix.registrars.through.objects.filter(prefix__in={i.prefix_id for i in public})
    _upsert(
        [
            Registration(registrar_id=registrar, identifier=identifier)
            for prefix, registrar, kind in links.values_list(
                "prefix", "registrar", "registrar__kind"
            )
            for identifier in public
            if identifier.prefix_id == prefix and (identifier.urn or kind != Registrar.Kind.NBN)
        ],
        "identifier",
    )


def queue_dns(publishers: Iterable[Publisher]) -> None:
    """Have the agency's rules, and these publishers' records, sent to every name server."""
    domain = DddsSettings.load().domain
    publishers = list(publishers)
    for registrar in Registrar.objects.filter(kind=Registrar.Kind.DNS):
        own = registrar.registrations.filter(identifier=None, publisher=None)
        if not own.update(**_afresh()) and domain:
            Registration.objects.create(registrar=registrar)
        if f".{domain}".endswith(f".{registrar.zone}"):
            rows = [Registration(registrar=registrar, publisher=one) for one in publishers]
            _upsert(rows, "publisher")
        else:  # the zone holds tier 0 alone, or the agency has left it
            registrar.registrations.filter(publisher__in=publishers).update(**_afresh())
        wake(registrar.pk)


@transaction.atomic
def retry(registrar: Registrar, rows: QuerySet[Registration], *, actor: Actor) -> int:
    """Send these again without waiting for the back-off. Others' records stay untouched even so."""
    actor.require_staff()
    count = send_again(rows)
    Registrar.objects.filter(pk=registrar.pk, failures__gt=0).update(
        ready_at=timezone.now() - BURST
    )
    audit.record(actor, Message("Retried"), registrar)
    wake(registrar.pk)
    return count


def retry_all(registrar: Registrar, *, actor: Actor) -> int:
    unsettled = registrar.registrations.exclude(state=Registration.State.REGISTERED)
    return retry(registrar, unsettled, actor=actor)


def retry_one(registration: Registration, *, actor: Actor) -> None:
    retry(registration.registrar, Registration.objects.filter(pk=registration.pk), actor=actor)
    registration.refresh_from_db()


def send_again(rows: QuerySet[Registration]) -> int:
    return rows.update(**_afresh())


def wake(registrar_id: int) -> None:
    jobs.wake(DELIVER_TASK, registrar_id, queue=jobs.Queue.OUTBOX)


def _afresh() -> dict[str, Any]:
    now = timezone.now()
    state = Registration.State.PENDING
    return {"state": state, "queued_at": now, "due_at": now, "attempts": 0, "problems": []}


def _upsert(rows: list[Registration], thing: str) -> None:
    Registration.objects.bulk_create(
        rows,
        update_conflicts=True,
        unique_fields=["registrar", thing],
        update_fields=list(_afresh()),
    )
    for registrar_id in {row.registrar_id for row in rows}:
        wake(registrar_id)
