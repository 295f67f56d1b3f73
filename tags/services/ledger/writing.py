"""What devices tell the ledger. Each call is one short transaction."""

from dataclasses import asdict, dataclass

from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from consortium.core.problems import Message, Refused
from tags.iso28560 import TagImage
from tags.models import Attempt, Batch, Label, LabelState, Outcome, Proof
from tags.models.ledger import MAX_UID_LENGTH
from tags.services.ledger import changes
from tags.services.ledger.lookup import find_by_uid, names_one_chip
from tags.services.ledger.moves import move, move_all

_FILLED = ("outcome", "uid", "proof", "detail", "finished_at")


@dataclass(frozen=True)
class Writer:
    """The device that writes a tag, and who set it going."""

    device_id: int | None
    device_name: str
    actor_name: str
    run_id: int | None = None


@transaction.atomic
def claim_next(
    batch: Batch, writer: Writer, *, first: int | None = None, last: int | None = None
) -> Attempt | None:
    """Open an attempt on the first waiting label. Commit this before a byte is sent."""
    batch.lock()
    if batch.state != Batch.State.ENCODED:
        return None
    waiting = Label.objects.filter(batch=batch, state=LabelState.PENDING).between(first, last)
    label = waiting.order_by("position", "part").first()
    if label is None:
        return None
    label.batch = batch
    return _open(label, writer)


@transaction.atomic
def claim(label: Label, writer: Writer) -> Attempt:
    """Open an attempt on this very label."""
    lock(label)
    if label.state != LabelState.PENDING or label.batch.state != Batch.State.ENCODED:
        raise Refused("The label of %(barcode)s is not waiting to be written.", barcode=str(label))
    return _open(label, writer)


@transaction.atomic
def begin_rewrite(label: Label, image: TagImage, writer: Writer) -> Attempt:
    """Open an attempt to change a tag that is in use. Its label stays as it is until that works."""
    lock(label)
    if label.state != LabelState.VERIFIED:
        raise Refused("%(barcode)s has no verified tag.", barcode=str(label))
    if label.attempts.filter(outcome="").exists():
        raise Refused("The tag of %(barcode)s is being written already.", barcode=str(label))
    return label.attempts.create(kind=Attempt.Kind.REWRITE, data=image.to_json(), **asdict(writer))


def open_attempts(*, device_id: int | None = None, run_id: int | None = None) -> QuerySet[Attempt]:
    """The labels in flight."""
    wanted = {"device_id": device_id, "run_id": run_id}
    return Attempt.objects.filter(
        outcome="",
        kind=Attempt.Kind.WRITE,
        **{name: value for name, value in wanted.items() if value is not None},
    )


@transaction.atomic
def record_outcome(
    key: str,
    outcome: str,
    *,
    uid: str = "",
    proof: str | None = Proof.READ_BACK,
    detail: Message | None = None,
    retry: bool = True,
    overwrite: bool = False,
) -> Attempt:
    """Close an attempt, and move its label. Reporting the same thing again changes nothing.

    A void label waits to be written again, unless `retry` is false. A success that is not
    believable is recorded as uncertain, so read the outcome of what is returned. `overwrite` says
    that a person chose to write over another label's chip.

    A report on an attempt that was left in doubt becomes a line of its own. It settles the label
    unless someone has done so meanwhile.
    """
    # The batch's lock comes first, so that all else need be read only once.
    batches = Batch.objects.select_for_update(no_key=True, of=["self"]).only("state")
    batch = batches.get(labels__attempts__key=key)
    attempt = Attempt.objects.select_related("label").get(key=key)
    label = attempt.label
    label.batch = batch
    if not attempt.outcome:
        _fill(attempt, outcome, uid, proof, detail)
        if attempt.kind != Attempt.Kind.REWRITE:
            _apply_outcome(label, attempt, retry=retry, overwrite=overwrite)
        elif outcome == Outcome.VERIFIED:
            label.data = attempt.data
            label.save(update_fields=["data"])
            changes.changed([label], "rewritten", state=label.state)
        attempt.save(update_fields=_FILLED)
        return attempt

    # The attempt is closed. A further report matters only if it can end a doubt, and only once.
    if attempt.outcome != Outcome.UNCERTAIN or outcome == Outcome.UNCERTAIN:
        return attempt
    late = _late_line(attempt)
    if recorded := label.attempts.filter(key=late.key).first():
        return recorded
    if attempt.proof:  # a success that was weighed already, and not believed
        return attempt
    _fill(late, outcome, uid, proof, detail)
    if _is_still_in_doubt(attempt, late):
        _apply_outcome(label, late, retry=retry, overwrite=overwrite)
    late.save()
    return late


@transaction.atomic
def record_reading(
    label: Label,
    writer: Writer,
    outcome: Outcome,
    *,
    kind: Attempt.Kind = Attempt.Kind.SCAN,
    uid: str = "",
    proof: Proof | None = Proof.READ_BACK,
    detail: Message | None = None,
    retry: bool = True,
) -> Attempt:
    """Record what was learned of a tag that was written earlier, here or elsewhere."""
    lock(label)
    if label.state not in {LabelState.EXPORTED, LabelState.UNCERTAIN, LabelState.CONFIRMED}:
        raise Refused("The label of %(barcode)s is not waiting for a result.", barcode=str(label))
    attempt = Attempt(label=label, kind=kind, data=label.data, **asdict(writer))
    _fill(attempt, outcome, uid, proof, detail)
    _apply_outcome(label, attempt, retry=retry, overwrite=False)
    attempt.save()
    return attempt


def lock(label: Label) -> None:
    """Take the lock of the label's batch, and the label's present state."""
    label.batch.lock()
    label.refresh_from_db(fields=["state", "data", "uid", "proof"])


def waiting_state(batch: Batch) -> LabelState:
    """Where a label goes that turns out not to have been written."""
    is_over = batch.state == Batch.State.CANCELLED or batch.library.has_ended
    return LabelState.CANCELLED if is_over else LabelState.PENDING


def waiting_state_of(label: Label) -> LabelState:
    """As `waiting_state`, but a label whose branch has gone to another library cannot wait."""
    has_left = Label.objects.filter(_departed(label.batch), pk=label.pk).exists()
    return LabelState.CANCELLED if has_left else waiting_state(label.batch)


def cancel_departed(batch: Batch) -> None:
    """After putting many labels back: those that have gone to another library cannot wait."""
    departed = batch.labels.filter(_departed(batch))
    move_all(departed, source=LabelState.PENDING, target=LabelState.CANCELLED)


def _departed(batch: Batch) -> Q:
    return ~Q(copy__library=batch.library.institution)


def _open(label: Label, writer: Writer) -> Attempt:
    move([label], LabelState.SENT)
    return label.attempts.create(kind=Attempt.Kind.WRITE, data=label.data, **asdict(writer))


def _late_line(attempt: Attempt) -> Attempt:
    """An unsaved line for a report that came after the attempt was closed."""
    return Attempt(
        label=attempt.label,
        key=f"{attempt.key}L",
        kind=Attempt.Kind.LATE,
        data=attempt.data,
        device_id=attempt.device_id,
        device_name=attempt.device_name,
        run_id=attempt.run_id,
        actor_name=attempt.actor_name,
    )


def _is_still_in_doubt(attempt: Attempt, late: Attempt) -> bool:
    """Whether the label is in doubt because of this attempt, and not of a later one.

    After a restore only a success counts: a label that failed may have been printed again since.
    """
    label = attempt.label
    since = label.attempts.filter(pk__gt=attempt.pk).exclude(kind=Attempt.Kind.LATE)
    if late.outcome == Outcome.VERIFIED:
        since = since.exclude(kind=Attempt.Kind.RESTORE)
    return label.state == LabelState.UNCERTAIN and not since.exists()


def _fill(
    attempt: Attempt, outcome: str, uid: str, proof: str | None, detail: Message | None
) -> None:
    attempt.outcome = Outcome(outcome)
    attempt.uid = uid.upper()[:MAX_UID_LENGTH]
    attempt.proof = Proof(proof) if proof and outcome == Outcome.VERIFIED else ""
    attempt.detail = detail.to_json() if detail else None
    attempt.finished_at = timezone.now()


def _apply_outcome(label: Label, attempt: Attempt, *, retry: bool, overwrite: bool) -> None:
    if overwrite and attempt.outcome != Outcome.NOT_SENT:
        _retire_overwritten(attempt)
    if attempt.outcome == Outcome.VERIFIED:
        doubt = _verify(label, attempt)
        if doubt is None:
            return
        attempt.outcome, attempt.detail = Outcome.UNCERTAIN, doubt.to_json()
    if attempt.outcome == Outcome.NOT_SENT or (attempt.outcome == Outcome.VOID and retry):
        move([label], waiting_state_of(label))
    else:
        move([label], LabelState(attempt.outcome))


def _verify(label: Label, attempt: Attempt) -> Message | None:
    """Mark the label as verified, or say why the device's word is not enough."""
    uid = attempt.uid if names_one_chip(attempt.uid) else ""
    if not attempt.proof or (attempt.proof == Proof.FLAG and not uid):
        return Message("The device reported success, but gave no proof of it.")
    try:
        with transaction.atomic():
            move([label], LabelState.VERIFIED, uid=uid, proof=attempt.proof)
    except IntegrityError:
        holder = find_by_uid(uid)
        return Message(
            "This chip was recorded for %(barcode)s before. Check both labels.",
            barcode=holder.barcode if holder else "",
        )
    return None


def _retire_overwritten(attempt: Attempt) -> None:
    old = find_by_uid(attempt.uid)
    if old is None:
        return
    # Its batch is not locked, so someone else may have retired it in this very moment.
    row = Label.objects.filter(pk=old.pk)
    if not move_all(row, source=LabelState.VERIFIED, target=LabelState.RETIRED):
        return
    detail = Message("Its chip was overwritten for %(barcode)s.", barcode=attempt.label.barcode)
    old.attempts.create(
        kind=Attempt.Kind.DECISION,
        outcome=Outcome.RETIRED,
        data=old.data,
        uid=old.uid,
        detail=detail.to_json(),
        device_id=attempt.device_id,
        device_name=attempt.device_name,
        actor_name=attempt.actor_name,
        finished_at=timezone.now(),
    )
