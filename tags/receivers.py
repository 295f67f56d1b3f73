"""How this app follows the changes of the apps below it."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy
from catalog.signals import copies_handed_over, removing
from consortium.core import events, hold, restoring, versions
from consortium.core.events import Code
from consortium.core.problems import Refused
from consortium.models import Library
from consortium.services import handover
from tags.models import Batch, Label, LabelState
from tags.services import ledger, lost_batches


def connect() -> None:
    handover.add_steps("tags.services.succession.steps", order=30)
    copies_handed_over.connect(_follow_copies)
    restoring.restored.connect(_doubt_labels)
    restoring.add_series(lambda: [restoring.primary_keys(Batch, _("Batch numbers"))])
    restoring.add_items(_doubts)
    removing.connect(_release_copies)
    versions.lock_owner_first(Label, lambda label: label.batch.lock())


def _release_copies(copies: QuerySet[Copy], **kwargs: Any) -> None:
    """A label that was cancelled before anything happened to it does not hold its copy."""
    labels = Label.objects.filter(copy__in=copies)
    unused = labels.filter(state=LabelState.CANCELLED, attempts=None)
    if deleted := list(unused.values_list("library", "pk")):
        unused.delete()
        events.write_by_library(Code.LABEL_DELETED, deleted)
    if held := labels.first():
        raise Refused(
            "%(barcode)s has a label in batch %(number)s, so the copy must stay.",
            barcode=held.barcode,
            number=held.batch_id,
        )


def _follow_copies(**signal: Any) -> None:
    from tags.services import succession  # slow to import, and most commands never need it

    succession.follow_copies(**signal)


def _doubt_labels(**kwargs: Any) -> None:
    ledger.doubt_unfinished()


def _doubts() -> Iterator[restoring.Item]:
    batches = reverse("tags:batches")
    yield restoring.Item(
        "labels",
        _("Labels that may have been printed since the backup"),
        ledger.doubted_by_restore().count(),
        f"{batches}?having=uncertain",
        in_doubt=True,
    )
    unmade = Batch.objects.exclude(state__in=[Batch.State.ENCODED, Batch.State.CANCELLED])
    yield restoring.Item(
        "unfinished_batches",
        _("Unfinished batches, whose labels will be in doubt"),
        sum(map(hold.restored_since, unmade.values_list("created_at", flat=True))),
        batches,
        in_doubt=True,
    )
    yield restoring.Item(
        "unchecked_libraries",
        _("Libraries that have not looked for books tagged since the backup"),
        lost_batches.unchecked(Library.objects.members().filter(parent=None)).count(),
        reverse("tags:checked-after-restore"),
        in_doubt=True,
    )
