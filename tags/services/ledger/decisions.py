"""What people tell the ledger. A person's word confirms a label; only a device verifies one."""

from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Role
from tags.models import Attempt, Batch, Label, LabelState, Outcome
from tags.models.states import REPLACEABLE
from tags.services.ledger.lookup import in_pages
from tags.services.ledger.moves import move, move_all
from tags.services.ledger.writing import cancel_departed, lock, waiting_state, waiting_state_of


@transaction.atomic
def settle_doubt(label: Label, *, good: bool, actor: Actor) -> None:
    """Say whether a label in doubt came out well. If not, it waits to be printed again."""
    actor.require(Role.CATALOGUER, label.library_id)
    lock(label)
    if label.state != LabelState.UNCERTAIN:
        raise Refused("The label of %(barcode)s is no longer in doubt.", barcode=str(label))
    if good:
        decide([label], LabelState.CONFIRMED, Outcome.CONFIRMED, actor=actor)
    else:
        detail = Message("The label did not come out, or was destroyed.")
        decide([label], waiting_state_of(label), Outcome.VOID, detail, actor=actor)


@transaction.atomic
def retire(label: Label, reason: str | Message, *, actor: Actor) -> None:
    """Take a tag out of use. Its part is then untagged."""
    actor.require(Role.CATALOGUER, label.library_id)
    lock(label)
    if label.state not in REPLACEABLE:
        raise Refused("%(barcode)s has no finished tag to retire.", barcode=str(label))
    detail = Message("Retired: %(reason)s", reason=reason)
    decide([label], LabelState.RETIRED, Outcome.RETIRED, detail, actor=actor)
    audit.record(actor, detail, label)


@transaction.atomic
def cancel_label(label: Label) -> None:
    """Cancel one label, if it is still waiting."""
    lock(label)
    if label.state == LabelState.PENDING:
        move([label], LabelState.CANCELLED)


def confirm_exported(batch: Batch, *, actor: Actor) -> int:
    """Take a person's word that all downloaded labels were encoded elsewhere."""
    actor.require(Role.CATALOGUER, batch.library_id)
    exported = Label.objects.filter(batch=batch, state=LabelState.EXPORTED)
    confirmed = 0
    for page in in_pages(exported):
        with transaction.atomic():
            batch.lock()
            labels = list(exported.filter(pk__in=[label.pk for label in page]))
            decide(labels, LabelState.CONFIRMED, Outcome.CONFIRMED, actor=actor)
        confirmed += len(labels)
    if confirmed:
        audit.record(actor, Message("Confirmed %(count)s labels", count=confirmed), batch)
    return confirmed


@transaction.atomic
def take_back(batch: Batch, *, actor: Actor) -> int:
    """Take a person's word that a download was not used, so that its labels may be printed."""
    actor.require(Role.CATALOGUER, batch.library_id)
    batch.lock()
    count = move_all(batch.labels.all(), source=LabelState.EXPORTED, target=waiting_state(batch))
    if count:
        cancel_departed(batch)
        audit.record(actor, Message("Took back %(count)s unused labels", count=count), batch)
    return count


def decide(
    labels: Sequence[Label],
    state: LabelState,
    outcome: Outcome,
    detail: Message | None = None,
    *,
    actor: Actor,
) -> None:
    """Move labels whose batches the caller has locked, and write a line for each."""
    now = timezone.now()
    move(labels, state)
    Attempt.objects.bulk_create(
        Attempt(
            label=label,
            kind=Attempt.Kind.DECISION,
            outcome=outcome,
            data=label.data,
            uid=label.uid,
            detail=detail.to_json() if detail else None,
            actor_name=actor.name,
            started_at=now,
            finished_at=now,
        )
        for label in labels
    )
