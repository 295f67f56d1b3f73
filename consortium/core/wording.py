"""Put a `Message` into the reader's language."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext

from consortium.core.problems import Message, Refused


def say(message: Message | Refused | Mapping[str, Any] | None) -> str:
    """Word a message, a refusal, or a message as stored by `Message.to_json`."""
    if not message:
        return ""
    if isinstance(message, Refused):
        message = message.message
    elif not isinstance(message, Message):
        message = Message.from_json(message)
    return message.render(gettext)
