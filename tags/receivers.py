"""How this app follows the changes of the apps below it."""

from typing import Any

from django.db.models import QuerySet

from catalog.models import Copy
from catalog.signals import copies_handed_over, removing
from consortium.core import events
from consortium.core.events import Code
from consortium.core.problems import Refused
from consortium.services import handover
from tags.models import Label, LabelState


def connect() -> None:
    handover.add_steps("tags.services.succession.steps", order=30)
    copies_handed_over.connect(_follow_copies)
    removing.connect(_release_copies)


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
