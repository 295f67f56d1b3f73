"""Labels that join a batch after it was encoded: reprints, and those of the tagging station."""

from collections.abc import Sequence

from django.db import IntegrityError, transaction
from django.db.models import F

from catalog.models import Copy
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Role
from tags.iso28560 import LOAN_ELEMENTS
from tags.models import Batch, Label, LabelState, Outcome
from tags.models.ledger import LabelQuerySet
from tags.models.states import REPLACEABLE
from tags.services.batches.encoder import Encoder
from tags.services.ledger import changes
from tags.services.ledger.decisions import decide

MAX_REPRINT = 2000


@transaction.atomic
def reprint(batch: Batch, labels: LabelQuerySet, reason: str, *, actor: Actor) -> Sequence[Label]:
    """Retire the finished ones among these labels, and put new ones in their places.

    The new ones are encoded from the catalog as it is now, under the batch's own profiles.
    """
    actor.require(Role.CATALOGUER, batch.library_id)
    if not reason.strip():
        raise Refused("Say why the label is to be made again.")
    batch.lock()
    finished = labels.filter(batch=batch, state__in=REPLACEABLE).in_order()
    old = list(finished.select_related("copy__library", "copy__record")[: MAX_REPRINT + 1])
    if not old:
        raise Refused("There is no finished label here to make again.")
    if len(old) > MAX_REPRINT:
        raise Refused("At most %(limit)s labels can be reprinted at once.", limit=MAX_REPRINT)

    if batch.library.has_ended or any(
        label.copy.library != batch.library.institution for label in old
    ):
        raise Refused(
            "The library of this batch no longer has these books. Make a new batch for them, and "
            "give a reason for replacing their tags."
        )

    encoder, new = Encoder(batch), []
    for label in old:
        # A converted tag holds elements that the catalog cannot give again.
        elements = label.image.elements if batch.replace_reason else {}
        carried = {n: value for n, value in elements.items() if n not in LOAN_ELEMENTS}
        try:
            image = encoder.image(label.copy, label.part, carried)
        except Refused as refusal:
            raise Refused(
                "%(barcode)s: %(reason)s", barcode=label.barcode, reason=refusal.message
            ) from refusal
        new.append(encoder.label(label.copy, label.position, label.part, image.to_json()))
    detail = Message("Reprinted: %(reason)s", reason=reason.strip())
    decide(old, LabelState.RETIRED, Outcome.RETIRED, detail, actor=actor)
    _reopen(batch)
    audit.record(actor, detail, batch if len(old) > 1 else old[0])
    Label.objects.bulk_create(new)
    changes.created(new, batch.pk)
    return new


@transaction.atomic
def add_copy(batch: Batch, copy: Copy, part: int, *, actor: Actor) -> Label:
    """Encode one untagged part at the end of a batch."""
    actor.require(Role.CATALOGUER, batch.library_id)
    if batch.library_id not in (copy.library_id, copy.branch_id):
        raise Refused("The copy belongs to another library.")
    batch.library.refuse_if_ended()
    batch.lock()
    encoder = Encoder(batch)
    data = encoder.image(copy, part).to_json()
    position = copy.labels.filter(batch=batch).values_list("position", flat=True).first()
    if position is None:
        Batch.objects.filter(pk=batch.pk).update(copy_count=F("copy_count") + 1)
        batch.refresh_from_db(fields=["copy_count"])
    label = encoder.label(copy, position or batch.copy_count, part, data)
    try:
        label.save()
    except IntegrityError:
        raise Refused("%(barcode)s has a label already.", barcode=copy.barcode) from None
    changes.created([label], batch.pk)
    _reopen(batch)
    return label


def _reopen(batch: Batch) -> None:
    """Let a cancelled batch print again. The labels that were cancelled with it stay so."""
    if batch.state == Batch.State.CANCELLED:
        batch.state = Batch.State.ENCODED
        batch.save(update_fields=["state"])
