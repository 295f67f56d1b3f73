"""What becomes of the batches and labels of a library that ends."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, Q

from catalog.services.succession import copies_of
from consortium.core import events
from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.services.handover import Handover, Step
from tags.models import Batch, Label, LabelState
from tags.services.batches import cancel_batch
from tags.services.ledger import move_all


def steps(handover: Handover) -> Iterator[Step]:
    waiting = Label.objects.filter(state=LabelState.PENDING)
    unfinished = ~Q(state=Batch.State.ENCODED) | Q(Exists(waiting.filter(batch=OuterRef("pk"))))
    batches = Batch.objects.filter(unfinished, library__in=handover.places)
    yield Step(
        "batches",
        Message("Unfinished batches that are cancelled"),
        batches.exclude(state=Batch.State.CANCELLED),
        _cancel_batches,
    )
    labels = Label.objects.filter(copy__in=copies_of(handover))
    yield Step(
        "waiting_labels",
        Message("Waiting labels that are cancelled, because they carry the old code"),
        labels.filter(state=LabelState.PENDING),
    )
    if handover.heir:
        yield Step(
            "labels",
            Message("Labels that go with their copies. Tags need not be replaced"),
            labels.live().exclude(state=LabelState.PENDING),
        )


def follow_copies(handover: Handover, copy_ids: list[int], **_signal: Any) -> None:
    heir = handover.heir
    assert heir
    labels = Label.objects.filter(copy__in=copy_ids)
    move_all(labels, source=LabelState.PENDING, target=LabelState.CANCELLED)
    left = list(labels.values_list("library", "pk"))
    labels.update(library=heir)
    arrived = [(heir.pk, pk) for _library, pk in left]
    events.write_by_library(events.Code.LABEL_CHANGED, left + arrived, moved_to=heir.code)


def _cancel_batches(handover: Handover, batches: list[Batch], actor: Actor) -> None:
    for batch in batches:
        cancel_batch(batch, actor=actor)
