"""How this app follows the changes of the apps below it."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from catalog.models import Record
from catalog.signals import copies_handed_over, removing
from consortium.services import handover
from ill.models import Loan
from ill.services import changes
from tags.devices.models import DeskRequest
from tags.devices.signals import desk_request_finished


def connect() -> None:
    handover.add_steps("ill.services.succession.endings", order=40)
    handover.add_steps("ill.services.succession.steps", order=60)
    copies_handed_over.connect(_follow_copies)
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
