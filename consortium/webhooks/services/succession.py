"""What becomes of the webhooks of a library that ends."""

from collections.abc import Iterator

from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.services.handover import Handover, Step
from consortium.webhooks.models import Webhook
from consortium.webhooks.services import setup


def steps(handover: Handover) -> Iterator[Step]:
    active = Webhook.objects.filter(library__in=handover.places, is_paused=False)
    yield Step("webhooks", Message("Webhooks that are stopped"), active, _pause)


def _pause(handover: Handover, webhooks: list[Webhook], actor: Actor) -> None:
    for webhook in webhooks:
        setup.pause(webhook, actor=actor)
