"""A word about a label counts only for the label as its page showed it."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from tags.devices.models import Device, PrintRun
from tags.models import Outcome
from tags.services import batches, ledger
from tests.factories import SYSTEM
from tests.pages import form_on
from tests.tags.factories import make_batch, print_next


@pytest.mark.parametrize(("button", "state"), [("good", "confirmed"), ("bad", "pending")])
def test_a_word_on_one_doubt_does_not_settle_the_next(
    library, cataloguer, client_for, api_for, button, state
):
    batch, client, api = make_batch(library, 1), client_for(cataloguer), api_for(cataloguer)
    label = print_next(batch, Outcome.UNCERTAIN, uid="")
    url = reverse(f"tags:label-{button}", args=[label.pk])
    old = form_on(client.get(batch.get_absolute_url()), url)
    tag = api.get(f"/api/v1/labels/{label.pk}/")["ETag"]
    ledger.settle_doubt(label, good=False, actor=SYSTEM)
    print_next(batch, Outcome.UNCERTAIN, uid="")

    assert "has changed since the page was shown" in client.post(url, old).text
    settle = f"/api/v1/labels/{label.pk}/settle/"
    assert api.post(settle, {"verdict": button}, headers={"If-Match": tag}).status_code == 412
    assert batch.labels.get().state == "uncertain"
    client.post(url, form_on(client.get(label.get_absolute_url()), url))
    assert batch.labels.get().state == state


@pytest.mark.parametrize("page", ["reprint", "retire"])
def test_a_label_that_was_settled_meanwhile_is_shown_again(library, cataloguer, client_for, page):
    batch, client = make_batch(library, 1), client_for(cataloguer)
    label = print_next(batch, Outcome.UNCERTAIN)
    url = reverse(f"tags:label-{page}", args=[label.pk])
    old = form_on(client.get(url)) | {"reason": "torn"}
    ledger.settle_doubt(label, good=True, actor=SYSTEM)
    refused = client.post(url, old)
    assert batch.labels.get().state == "confirmed"
    client.post(url, form_on(refused))
    assert batch.labels.get(pk=label.pk).state == "retired"


def test_an_older_form_does_not_retire_a_colleagues_reprint(library, cataloguer, client_for):
    batch, client = make_batch(library, 1), client_for(cataloguer)
    print_next(batch)
    url = reverse("tags:batch-reprint", args=[batch.pk])
    old = form_on(client.get(url)) | {"first": 1, "last": 1, "reason": "torn"}
    batches.reprint(batch, batch.labels.all(), "torn", actor=SYSTEM)
    print_next(batch)
    refused = client.post(url, old)
    assert "has changed since the page was shown" in refused.text
    assert batch.counts()["retired"] == 1
    client.post(url, form_on(refused))
    assert batch.counts()["retired"] == 2


@pytest.mark.postgresql
def test_if_match_locks_in_the_order_of_the_services(library, cataloguer, api_for):
    label = print_next(make_batch(library, 1), Outcome.UNCERTAIN)
    device = Device.objects.create(library=library, name="printer", driver="zebra-hf")
    run = PrintRun.objects.create(batch=make_batch(library, 1), device=device, state="running")
    api = api_for(cataloguer)
    for url, table in (
        (reverse("api:label-settle", args=[label.pk]), "tags_batch"),
        (reverse("api:print-run-pause", args=[run.pk]), "devices_device"),
    ):
        with CaptureQueriesContext(connection) as queries:
            assert api.post(url, {"verdict": "good"}, headers={"If-Match": "*"}).status_code == 200
        first = next(query["sql"] for query in queries if "FOR NO KEY UPDATE" in query["sql"])
        assert f'FROM "{table}"' in first
