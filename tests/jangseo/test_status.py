import io

import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from consortium.core import jobs
from consortium.core.problems import Message
from consortium.models import Pulse, Queue
from tests.consortium import routes  # noqa: F401  (declares the job kind)
from tests.factories import SYSTEM

pytestmark = pytest.mark.django_db


def test_health_needs_every_part_and_readiness_only_the_database(client):
    Pulse("worker", Queue.values, timezone.now()).save()
    assert (client.get("/readyz").status_code, client.get("/healthz").status_code) == (200, 503)
    assert client.get("/healthz").json()["scheduler"] is False
    Pulse(Pulse.SCHEDULER, [Pulse.SCHEDULER], timezone.now()).save()
    assert client.get("/healthz").status_code == 200


def test_prometheus_reads_the_metrics_with_its_token(client, settings):
    jobs.enqueue("tests.nothing", Message("Waiting"), actor=SYSTEM)
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 403
    settings.METRICS_TOKEN = "scrape"
    text = client.get("/metrics", headers={"Authorization": "Bearer scrape"}).text
    families = {family.name: family for family in text_string_to_metric_families(text)}
    waiting = {s.labels["queue"]: s.value for s in families["jangseo_jobs_waiting"].samples}
    assert waiting == dict.fromkeys(Queue.values, 0) | {"control": 1}


def test_work_without_a_worker_shows_on_the_home_and_status_pages(staff, client_for):
    jobs.enqueue("tests.nothing", Message("Waiting"), actor=SYSTEM)
    assert "no worker runs for “Housekeeping”" in client_for(staff).get("/").text
    assert "Not running" in client_for(staff).get("/status/").text


def test_the_models_have_their_migrations():
    out = io.StringIO()
    call_command("makemigrations", "--check", "--dry-run", stdout=out)
    assert "No changes" in out.getvalue()


def test_the_openapi_schema_is_valid_and_leaves_the_pages_alone(staff, client_for):
    out = io.StringIO()
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=out)
    assert "/api/v1/libraries/" in out.getvalue()
    page = client_for(staff).get(reverse("consortium:libraries"), headers={"Accept-Language": "ko"})
    assert page.context["filter"].form["status"].label == "회원 상태"
