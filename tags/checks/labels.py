"""A label's state is what the lines of the ledger say."""

from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef, Q
from django.db.models.functions import Coalesce

from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message
from tags.iso28560 import decode
from tags.models import Attempt, Batch, Label, LabelState, Outcome
from tags.models.ledger import LabelQuerySet

_LINES = Attempt.objects.filter(label=OuterRef("pk"))


@invariant("label.in_flight")
def labels_being_written_have_an_open_attempt(scope: Scope) -> Iterator[Breach]:
    sent, is_open = (
        Q(state=LabelState.SENT),
        Exists(_LINES.filter(kind=Attempt.Kind.WRITE, outcome="")),
    )
    for label in _among(scope, Label.objects.filter((sent & ~is_open) | (~sent & is_open))):
        text = Message(
            "The label of %(barcode)s and its ledger disagree on whether it is being written.",
            barcode=label.barcode,
        )
        yield Breach(label.library_id, label, text)


@invariant("label.unproven")
def verified_labels_have_their_proof(scope: Scope) -> Iterator[Breach]:
    proofs = _LINES.filter(outcome=Outcome.VERIFIED)
    proven = Exists(proofs.filter(uid=OuterRef("uid"))) | (Q(uid="") & Exists(proofs))
    for label in _among(scope, Label.objects.filter(~proven, state=LabelState.VERIFIED)):
        text = Message(
            "The label of %(barcode)s is verified, but no line of the ledger proves its chip.",
            barcode=label.barcode,
        )
        yield Breach(label.library_id, label, text)


@invariant("label.stranded")
def cancelled_batches_have_no_waiting_label(scope: Scope) -> Iterator[Breach]:
    waiting = Label.objects.filter(batch__state=Batch.State.CANCELLED, state=LabelState.PENDING)
    for label in _among(scope, waiting):
        text = Message(
            "The label of %(barcode)s waits in batch %(number)s, which is cancelled.",
            barcode=label.barcode,
            number=label.batch_id,
        )
        yield Breach(label.library_id, label, text)


@invariant("label.foreign_copy")
def live_labels_are_in_their_owners_ledger(scope: Scope) -> Iterator[Breach]:
    live = Label.objects.live().alias(keeper=Coalesce("library__parent", "library"))
    for label in _among(scope, live.exclude(keeper=F("copy__library"))):
        text = Message(
            "The label of %(barcode)s is in another library's ledger than its copy.",
            barcode=label.barcode,
        )
        yield Breach(label.library_id, label, text)


@invariant("label.wrong_chip")
def chips_name_the_item_that_the_ledger_says(scope: Scope) -> Iterator[Breach]:
    for label in scope.narrow(Label.objects.live()).iterator():
        if not _names_its_item(label):
            text = Message(
                "The chip data of %(barcode)s does not name the item that the ledger shows.",
                barcode=label.barcode,
            )
            yield Breach(label.library_id, label, text)


def _names_its_item(label: Label) -> bool:
    try:
        image = label.image
        reading = decode(
            image.memory,
            uii=image.uii or None,
            pc=image.pc,
            encoding=image.encoding,
            block_size=image.block_size,
        )
        return reading.elements[1] == image.elements[1]
    except (ValueError, LookupError):
        return False


def _among(scope: Scope, labels: LabelQuerySet) -> Iterator[Label]:
    return scope.narrow(labels).defer("data").iterator()
