"""Tags for the demo: the first library keeps some untagged copies to try a batch on."""

from collections.abc import Iterable

from django.db import transaction
from django.utils import timezone

from catalog.models import Copy
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.demo import Demo
from tags.models import Attempt, Batch, Label, LabelState, Outcome, Proof
from tags.services import batches, ledger

_LEFT_UNTAGGED = 12


def populate(demo: Demo) -> None:
    for library in demo.libraries:
        copies = list(Copy.objects.filter(library=library))
        tag_copies(copies[:-_LEFT_UNTAGGED] if library == demo.libraries[0] else copies)


def tag_copies(copies: Iterable[Copy]) -> list[Label]:
    """Give untagged copies verified tags on made-up chips. Never call this on real holdings."""
    actor = Actor.system("demo")
    wanted = batches.untagged(Copy.objects.filter(pk__in=[copy.pk for copy in copies]))
    labels = []
    for library in {copy.library for copy in wanted.select_related("library")}:
        with jobs.foreground():
            batch = batches.create_batch(
                library=library, copies=wanted, skip_problems=True, actor=actor
            )
        labels += _verify(batches.run_in_foreground(batch), actor)
    return labels


@transaction.atomic
def _verify(batch: Batch, actor: Actor) -> list[Label]:
    """As if the batch had been downloaded, encoded elsewhere and read back."""
    batch.lock()
    labels = list(batch.labels.in_order())
    for label in labels:
        label.uid = f"E00401DE{label.pk:08X}"
    Label.objects.bulk_update(labels, ["uid"])
    ledger.move(labels, LabelState.EXPORTED)
    ledger.move(labels, LabelState.VERIFIED, proof=Proof.READ_BACK)
    Attempt.objects.bulk_create(
        Attempt(
            label=label,
            kind=Attempt.Kind.REPORT,
            outcome=Outcome.VERIFIED,
            data=label.data,
            uid=label.uid,
            proof=label.proof,
            actor_name=actor.name,
            finished_at=timezone.now(),
        )
        for label in labels
    )
    return labels
