"""How this app follows the changes of the apps below it."""

from typing import Any

from django.db import transaction

from tags.devices.models import DeskRequest
from tags.devices.signals import desk_request_finished


def connect() -> None:
    desk_request_finished.connect(_encoder_answered)


def _encoder_answered(request: DeskRequest, **kwargs: Any) -> None:
    from ill.services import encoders  # slow to import, and most commands never need it

    transaction.on_commit(lambda: encoders.advance(request.device), robust=True)
