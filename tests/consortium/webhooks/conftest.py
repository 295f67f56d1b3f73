import pytest

from consortium.webhooks.models import WebhookSettings
from tests.consortium.webhooks.factories import make_webhook
from tests.peers import serving


@pytest.fixture
def receiver(db):
    WebhookSettings(allowed_networks="127.0.0.1").save()
    with serving() as server:
        yield server


@pytest.fixture
def webhook(library, receiver):
    return make_webhook(library, receiver)
