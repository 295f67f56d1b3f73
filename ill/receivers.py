"""How this app follows the changes of the apps below it."""

from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from catalog.models import Record
from catalog.signals import copies_handed_over, removing
from consortium.core import restoring
from consortium.services import handover
from ill.models import Loan
from ill.services import changes
from tags.devices.models import DeskRequest
from tags.devices.signals import desk_request_finished


def connect() -> None:
    handover.add_steps("ill.services.succession.endings", order=40)
    handover.add_steps("ill.services.succession.steps", order=60)
    copies_handed_over.connect(_follow_copies)
    restoring.restored.connect(_end_tag_updates)
    restoring.add_series(_series)
    restoring.add_items(_items)
    desk_request_finished.connect(_encoder_answered)
    removing.connect(_release_records)


def _encoder_answered(request: DeskRequest, **kwargs: Any) -> None:
    from ill.services import encoders  # slow to import, and most commands never need it

    transaction.on_commit(lambda: encoders.advance(request.device), robust=True)


def _release_records(records: QuerySet[Record], **kwargs: Any) -> None:
    """A loan outlives the record that it was requested by."""
    changes.change_all(Loan.objects.filter(record__in=records), "record_deleted", record=None)


def _follow_copies(**signal: Any) -> None:
    from ill.services import succession  # slow to import, and most commands never need it

    succession.follow_copies(**signal)


def _end_tag_updates(**kwargs: Any) -> None:
    """The hold refuses each one that was waiting for an encoder."""
    from ill.services import encoders

    encoders.advance_all()


def _series() -> Iterator[restoring.Series]:
    from ill.services.restoring import series

    return series()


def _items() -> Iterator[restoring.Item]:
    from ill.services.restoring import items

    return items()
