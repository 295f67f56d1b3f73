import json

import pytest
from django.db import connection

from consortium.core import repeats
from consortium.models import AuditEvent
from consortium.webhooks.models import Webhook, WebhookSettings
from consortium.webhooks.services import sending, setup
from tests import browser
from tests.consortium.webhooks.factories import fresh, happen, make_webhook, work
from tests.factories import PASSWORD
from tests.peers import answer

API = "/api/v1/webhooks/"


@pytest.fixture
def body(library, receiver):
    return {"name": "ILS", "library": library.code, "url": receiver.url, "codes": ["copy.changed"]}


def test_a_webhooks_life_through_the_api(body, manager, api_for, receiver):
    api = api_for(manager)
    made = api.post(API, body).json()
    url = f"{API}{made['id']}/"
    assert (made["status"], made["secret"][:6]) == ("active", "whsec_")
    assert api.patch(url, {"codes": ["loan.changed"]}).json()["codes"] == ["loan.changed"]
    assert api.post(f"{url}pause/").json()["status"] == "paused"
    assert api.get(API, {"status": "active"}).json()["results"] == []

    receiver.answers.append(answer(404, b"INSIDE"))
    tests = [api.post(f"{url}test/").json() for _ in range(2)]
    assert [(t["succeeded"], t["http_status"]) for t in tests] == [(False, 404), (True, 200)]
    assert json.loads(receiver.received[0].body)["code"] == "webhook.test"
    log = api.get("/api/v1/webhook-deliveries/", {"webhook": made["id"]}).json()["results"]
    assert log == tests[::-1]

    resumed = api.post(f"{url}resume/").json()
    assert (resumed["status"], resumed["failures"]) == ("active", 0)
    assert api.post(f"{url}rotate/").json()["secret"] != made["secret"]
    shown = [api.get(address).text for address in (API, url, "/api/v1/audit/")]
    assert not any(word in text for text in [*shown, str(log)] for word in ("whsec_", "INSIDE"))
    assert api.delete(url).status_code == 204
    assert AuditEvent.objects.filter(object_type="webhooks.webhook").count() == 6


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("url", "http://127.0.0.2/"),
        ("url", "http://nowhere.test/"),
        ("url", "http://us:pw@127.0.0.1/"),
        ("url", "http://127.0.0.1:99999/"),
        ("url", "http://[/"),
        ("url", "ftp://127.0.0.1/"),
        ("codes", []),
        ("codes", ["copy.burnt"]),
    ],
)
def test_bad_input_is_refused_at_its_field(body, webhook, manager, api_for, field, value, offline):
    api = api_for(manager)
    for refusal in (
        api.post(API, body | {field: value}),
        api.patch(f"{API}{webhook.pk}/", {field: value}),
    ):
        assert (refusal.status_code, list(refusal.json())) == (400, [field])


def test_only_staff_hear_everything(body, manager, staff, api_for, client_for):
    assert api_for(manager).post(API, body | {"library": None}).status_code == 403
    form = client_for(manager).post("/webhooks/add/", body | {"library": ""}).context["form"]
    assert list(form.errors) == ["library"]
    assert "whsec_" in client_for(staff).post("/webhooks/add/", body | {"library": ""}).text
    assert Webhook.objects.get().library is None
    assert api_for(manager).get(API).json()["results"] == []


def test_a_library_has_only_so_many(body, library, receiver, manager, api_for):
    for _ in range(setup.MAX_WEBHOOKS):
        make_webhook(library, receiver)
    assert "10 webhooks already" in api_for(manager).post(API, body).text


def test_the_form_refuses_a_network_that_is_no_longer_allowed(webhook, body, manager, client_for):
    WebhookSettings().save()
    page = client_for(manager).post(f"/webhooks/{webhook.pk}/edit/", body)
    assert "outside the networks" in page.context["form"].errors["url"][0]
    assert fresh(webhook).name == "Our system"


def test_a_form_sent_twice_makes_one_webhook_and_one_new_secret(body, library, manager, client_for):
    client, key = client_for(manager), {repeats.FIELD: "k" * 32}
    pages = [
        client.post("/webhooks/add/", body | key | {"library": library.pk}).text for _ in range(2)
    ]
    webhook = Webhook.objects.get()
    assert all(webhook.secret in page for page in pages)
    for _ in range(2):
        client.post(f"/webhooks/{webhook.pk}/rotate/", key)
    assert fresh(webhook).signing_secrets[1:] == [webhook.secret]


def test_a_delivery_makes_no_save_stale_but_a_colleague_does(webhook, library, manager, api_for):
    api, url = api_for(manager), f"{API}{webhook.pk}/"
    seen = {"If-Match": api.get(url)["ETag"]}
    happen(library, 1)
    work()
    assert api.patch(url, {"name": "First"}, headers=seen).status_code == 200
    assert api.patch(url, {"name": "Second"}, headers=seen).status_code == 412


@pytest.mark.django_db(transaction=True)
def test_no_lock_is_held_while_the_network_is_waited_for(
    webhook, body, manager, api_for, client_for, monkeypatch
):
    in_transaction, client = [], sending.client
    monkeypatch.setattr(
        sending, "client", lambda: in_transaction.append(connection.in_atomic_block) or client()
    )
    api, pages = api_for(manager), client_for(manager)
    api.post(API, body)
    api.patch(f"{API}{webhook.pk}/", body)
    api.post(f"{API}{webhook.pk}/test/")
    for path in ("add", f"{webhook.pk}/edit", f"{webhook.pk}/test"):
        pages.post(f"/webhooks/{path}/", body | {"library": webhook.library_id})
    assert in_transaction == [False] * 6


def test_a_manager_adds_tests_and_pauses_one(page, manager, receiver):
    browser.sign_in(page, "manager", PASSWORD)
    page.goto("/webhooks/")
    page.get_by_role("link", name="Add a webhook").click()
    page.get_by_label("Name").fill("ILS")
    page.get_by_label("URL").fill(receiver.url)
    page.get_by_label("copy.changed").check()
    assert not browser.violations(page)
    page.get_by_role("button", name="Add a webhook").click()
    assert page.locator("#secret").input_value() == Webhook.objects.get().secret
    page.get_by_role("link", name="Go to the webhook").click()
    receiver.answers.append(answer(500))
    page.get_by_role("button", name="Send a test").click()
    page.get_by_text("The test failed. It answered with HTTP status 500.").wait_for()
    page.get_by_role("button", name="Send a test").click()
    page.get_by_text("The test was delivered.").wait_for()
    page.get_by_role("button", name="Pause").click()
    page.get_by_role("button", name="Resume").wait_for()
    assert "whsec_" not in page.content()
    assert not browser.violations(page)
