"""Labels that may have been printed between a backup and its restore.

Any label that was waiting may have been printed or downloaded since, so each is put in doubt with a
line that says why. Whatever ends another doubt ends this one, and so does a word about the batch.
"""

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import timezone

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Role
from tags.models import Attempt, Batch, Label, LabelState, Outcome
from tags.models.ledger import LabelQuerySet
from tags.services.ledger.decisions import decide
from tags.services.ledger.moves import move
from tags.services.ledger.writing import cancel_departed, record_outcome, waiting_state

_AT_ONCE = 1000
_CAUSE = Message("Jangseo was restored from a backup. This label may have been printed since then.")
_UNREPORTED = Message("The backup was made before the device reported the result.")


def doubt_unfinished() -> None:
    """Put in doubt every label that was waiting, or inside a device."""
    for attempt in list(Attempt.objects.filter(outcome="").select_related("label")):
        with transaction.atomic():
            record_outcome(attempt.key, Outcome.UNCERTAIN, detail=_UNREPORTED)
            if attempt.kind == Attempt.Kind.WRITE:
                _write_cause([attempt.label])
    for batch in Batch.objects.having(LabelState.PENDING):
        doubt_waiting(batch)


def doubt_waiting(batch: Batch) -> None:
    waiting = Label.objects.filter(batch=batch, state=LabelState.PENDING)
    while True:
        with transaction.atomic():
            batch.lock()
            if not (labels := list(waiting.order_by("position", "part")[:_AT_ONCE])):
                return
            move(labels, LabelState.UNCERTAIN)
            _write_cause(labels)


def doubted_by_restore() -> LabelQuerySet:
    """The labels in doubt of which nothing has been learned since a restore."""
    lines = Attempt.objects.exclude(kind=Attempt.Kind.LATE, proof="")
    later = lines.filter(label=OuterRef("label"), pk__gt=OuterRef("pk"))
    cause = Attempt.objects.filter(~Exists(later), label=OuterRef("pk"), kind=Attempt.Kind.RESTORE)
    return Label.objects.filter(Exists(cause), state=LabelState.UNCERTAIN)


def settle_restored(batch: Batch, *, last: int, first: int = 1, actor: Actor) -> None:
    """Take a person's word that these numbers were printed, and no others. 0 as `last` says none.

    Only labels that a restore still leaves in doubt are touched. Those not printed wait again.
    """
    actor.require(Role.CATALOGUER, batch.library_id)
    if batch.state not in (Batch.State.ENCODED, Batch.State.CANCELLED):
        raise Refused("The batch has not been encoded yet.")
    if last > batch.copy_count:
        raise Refused("The batch's last number is %(number)s.", number=batch.copy_count)
    if last and first > last:
        raise Refused("The first number must not be above the last.")
    doubted = doubted_by_restore().filter(batch=batch)
    ids = list(doubted.in_order().values_list("pk", flat=True))
    if not ids:
        raise Refused("No label of this batch is in doubt because of a restore.")
    word = (
        Message("Printed since the backup: numbers %(first)s to %(last)s", first=first, last=last)
        if last
        else Message("Nothing was printed since the backup")
    )
    # A page at a time, so that others can write too. An interruption leaves the rest in doubt.
    for start in range(0, len(ids), _AT_ONCE):
        with transaction.atomic():
            batch.lock()
            labels = list(doubted_by_restore().filter(pk__in=ids[start : start + _AT_ONCE]))
            printed = [label for label in labels if first <= label.position <= last]
            others = [label for label in labels if not first <= label.position <= last]
            decide(printed, LabelState.CONFIRMED, Outcome.CONFIRMED, word, actor=actor)
            decide(others, waiting_state(batch), Outcome.NOT_SENT, word, actor=actor)
            cancel_departed(batch)
            if not start:
                audit.record(actor, word, batch)


def _write_cause(labels: list[Label]) -> None:
    now, detail = timezone.now(), _CAUSE.to_json()
    Attempt.objects.bulk_create(
        Attempt(
            label=label,
            kind=Attempt.Kind.RESTORE,
            outcome=Outcome.UNCERTAIN,
            data=label.data,
            detail=detail,
            started_at=now,
            finished_at=now,
        )
        for label in labels
    )
