import json

from django.db import transaction
from django.utils import timezone

from consortium.core import events
from consortium.webhooks.models import Webhook
from consortium.webhooks.services import delivery, setup
from tests.factories import SYSTEM


def make_webhook(library, receiver, codes=("copy.changed",)):
    webhook = Webhook(library=library, name="Our system", url=receiver.url, codes=list(codes))
    return setup.add(webhook, actor=SYSTEM)


@transaction.atomic
def happen(library, *ids, code="copy.changed"):
    """One event for each id."""
    for pk in ids:
        events.write(code, library.pk, [pk])


def work():
    """What the sweep and the workers do."""
    for pk in delivery.with_work():
        delivery.deliver(pk)


def let_the_pause_pass():
    Webhook.objects.exclude(next_attempt_at=None).update(next_attempt_at=timezone.now())


def heard(receiver):
    return [pk for request in receiver.received for pk in json.loads(request.body)["ids"]]


def fresh(webhook):
    return Webhook.objects.with_status().get(pk=webhook.pk)
