"""How this app follows a library that ends, and a restore."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from consortium.core import restoring
from consortium.services import handover
from consortium.webhooks.services import delivery


def connect() -> None:
    handover.add_steps("consortium.webhooks.services.succession.steps", order=15)
    restoring.add_items(_waiting)


def _waiting() -> Iterator[restoring.Item]:
    label = _("Webhooks with events to send")
    yield restoring.Item("webhooks", label, delivery.waiting(), reverse("webhooks:list"))
