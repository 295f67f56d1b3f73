import logging
from datetime import timedelta

import pytest
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from consortium.core import jobs, outgoing
from consortium.core.jobs import running
from consortium.core.problems import Refused
from consortium.models import AuditEvent
from resolver.models import Identifier, Location, Registrar, Registration
from resolver.registrars.handle import HandleClient
from resolver.services import delivery, lifecycle, setup
from tests.factories import SYSTEM, run_jobs
from tests.resolver.factories import make_object, make_prefix, make_registrar
from tests.resolver.servers import PASSWORD, DataCiteServer, HandleServer, NbnServer
from tests.restoring import release, restore_here


@pytest.fixture
def server():
    with HandleServer() as server:
        yield server


@pytest.fixture
def registrar(db, server):
    return make_registrar(server, "handle", requests_per_minute=6000)


@pytest.fixture
def prefix(registrar):
    return make_prefix(registrars=[registrar])


def deliver():
    for registrar in Registrar.objects.all():
        delivery.deliver(registrar.pk)
    return list(Registration.objects.order_by("pk").values_list("state", flat=True))


def let_time_pass():
    Registrar.objects.update(ready_at=timezone.now() - timedelta(hours=1))
    Registration.objects.update(due_at=timezone.now())


def url_at(server, identifier):
    return server.records[identifier.key][1]["data"]


def test_every_registrar_is_told_of_each_change(client, server, registrar):
    with DataCiteServer() as datacite, NbnServer() as nbn:
        registrars = [registrar, make_registrar(datacite, "datacite"), make_registrar(nbn, "nbn")]
        prefix = make_prefix(registrars=registrars, nbn_namespace="urn:nbn:kr:test")
        identifier = make_object(prefix, serial="도", publish=False)
        assert deliver() == []
        lifecycle.publish(identifier, actor=SYSTEM)
        assert "doi.org" not in client.get(identifier.landing_path).text
        assert deliver() == ["registered"] * 3
        cited = "https://doi.org/10.5555/%28DDC%29020/_EB_8F_84"
        assert cited in client.get(identifier.landing_path).text

        successor = make_object(prefix)
        lifecycle.withdraw(identifier, actor=SYSTEM, successor=successor)
        assert deliver() == ["registered"] * 6
    assert server.records[identifier.key][3]["data"]["value"] == successor.name
    assert datacite.records["10.5555/(ddc)020/_eb_8f_84"]["state"] == "registered"
    assert nbn.records[identifier.urn]["successor"].endswith(successor.urn)


def test_back_off_grows_and_ends(monkeypatch, client_for, staff, server, registrar, prefix):
    make_object(prefix)
    make_object(prefix)
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)
    waits = []
    for reply in [(503, None), (503, None), (429, None, ("Retry-After", "600"))]:
        let_time_pass()
        server.interrupt.append(reply)
        assert deliver() == deliver() == ["pending"] * 2
        registrar.refresh_from_db()
        waits.append((registrar.ready_at - now).total_seconds())
    assert len(server.requests) == 3
    assert 0 < waits[0] <= 19 < waits[1] <= 37 < 500 < waits[2]
    assert "HTTP 429" in client_for(staff).get("/").text
    client_for(staff).post(reverse("resolver:registrar-retry", args=[registrar.pk]))
    assert deliver() == ["registered"] * 2
    assert "HTTP 429" not in client_for(staff).get("/").text


def test_a_corrected_password_ends_the_wait(registrar, prefix):
    setup.save_registrar(registrar, actor=SYSTEM, password="mistyped")
    make_object(prefix)
    assert deliver() == ["pending"]
    setup.save_registrar(registrar, actor=SYSTEM, password=PASSWORD)
    assert deliver() == ["registered"]


def test_the_rate_limit_holds_across_workers(server, registrar, prefix):
    Registrar.objects.update(requests_per_minute=1)
    make_object(prefix)
    make_object(prefix)
    assert deliver() == deliver() == ["registered", "pending"]
    let_time_pass()
    assert deliver() == ["registered"] * 2


def test_a_dead_workers_lease_runs_out(server, prefix):
    make_object(prefix)
    Registrar.objects.update(leased_until=timezone.now() + timedelta(hours=1))
    assert deliver() == ["pending"]
    Registrar.objects.update(leased_until=timezone.now())
    assert deliver() == ["registered"]


def test_a_change_made_during_a_send_is_sent_too(monkeypatch, server, prefix):
    identifier, send = make_object(prefix), HandleClient.send

    def send_then_change(self, entry):
        send(self, entry)
        monkeypatch.undo()
        lifecycle.change(
            identifier, {}, actor=SYSTEM, locations=[Location(url="https://b.example/")]
        )

    monkeypatch.setattr(HandleClient, "send", send_then_change)
    assert deliver() == ["registered"]
    assert url_at(server, identifier)["value"] == "https://b.example/"


def test_reconciling_reports_drift_and_retry_mends_only_our_own(client_for, staff, server, prefix):
    _, edited, deleted, taken = (make_object(prefix) for _ in range(4))
    deliver()
    url_at(server, edited)["value"] = url_at(server, taken)["value"] = "https://else.example/"
    del server.records[deleted.key], server.records[taken.key][4]
    client, page = client_for(staff), Registrar.objects.get().get_absolute_url()
    writes = len(server.writes)
    client.post(f"{page}reconcile/")
    run_jobs()
    assert (deliver(), len(server.writes)) == (["registered"] + ["drifted"] * 3, writes)
    report = client.get(page).text
    assert ("3 of 4 differed" in report, "else.example" in report) == (True, True)
    client.post(f"{page}retry/")
    assert deliver() == ["registered"] * 3 + ["conflict"]
    assert url_at(server, taken)["value"] == "https://else.example/"
    assert "Held by someone else" in client.get(taken.get_absolute_url()).text


def test_a_refusal_holds_up_nothing_else(api_for, staff, registrar, prefix):
    make_object(make_prefix("10.1", registrars=[registrar]))
    make_object(prefix)
    assert deliver() == ["failed", "registered"]
    (row,) = api_for(staff).get("/api/v1/registrations/?state=failed").data["results"]
    assert "doesn't live here" in row["problems"][0]


def test_a_registrar_added_later_gets_what_was_issued_before(registrar):
    prefix = make_prefix()
    make_object(prefix)
    prefix.nbn_namespace = "urn:nbn:kr:late"
    setup.save_prefix(prefix, actor=SYSTEM, registrars=[registrar])
    run_jobs()
    assert deliver() == ["registered"]
    assert Identifier.objects.get().urn.startswith("urn:nbn:kr:late-00000001")


def test_what_datacite_cannot_take_is_refused_beforehand(db, server):
    datacite = make_registrar(server, "datacite")
    with pytest.raises(Refused, match="four or five digits"):
        make_prefix("10.054", registrars=[datacite])
    with pytest.raises(Refused, match="200 are allowed"):
        make_object(make_prefix(registrars=[datacite]), serial="가" * 25)


def test_credentials_stay_secret(caplog, client_for, api_for, admin, registrar, prefix):
    caplog.set_level(logging.DEBUG)
    make_object(prefix)
    deliver()
    edit = reverse("resolver:registrar-edit", args=[registrar.pk])
    form = {
        "name": "새 이름",
        "address": registrar.address,
        "username": "u",
        "requests_per_minute": 9,
    }
    assert client_for(admin).post(edit, form).status_code == 302
    assert Registrar.objects.get().password == PASSWORD
    with connection.cursor() as cursor:
        cursor.execute("SELECT password FROM resolver_registrar")
        stored = cursor.fetchone()[0]
    shown = [
        stored,
        caplog.text,
        str(list(AuditEvent.objects.values())),
        client_for(admin).get(edit).text,
        client_for(admin).post(edit, {"new_password": PASSWORD}).text,
        api_for(admin).get("/api/v1/registrars/").text,
        api_for(admin).get(f"/api/v1/prefixes/{prefix.pk}/batch-file/").getvalue().decode(),
    ]
    assert [PASSWORD in text for text in shown] == [False] * len(shown)


def test_only_an_administrator_sets_an_address(client_for, api_for, admin, staff, registrar):
    url, moved = f"/api/v1/registrars/{registrar.pk}/", {"address": "https://other.invalid"}
    assert api_for(staff).patch(url, moved | {"password": "x"}).status_code == 403
    assert client_for(staff).get(reverse("resolver:registrar-new")).status_code == 403
    assert "never sent to a new address" in api_for(admin).patch(url, moved).data["detail"]
    assert api_for(admin).patch(url, moved | {"password": "x"}).data["address"] == moved["address"]


def test_batch_file(client_for, staff, prefix):
    published = make_object(prefix, serial="도")
    make_object(prefix, publish=False)
    reply = client_for(staff).get(reverse("resolver:batch-file", args=[prefix.pk]))
    login, block, end = reply.getvalue().decode().split("\n\n")
    assert login.startswith("AUTHENTICATE PUBKEY:300:0.NA/10.5555\n")
    assert (block.splitlines()[0], end) == (f"CREATE {published.name}", "")


def test_a_call_that_is_put_off_counts_as_nothing(server, registrar, prefix, monkeypatch):
    make_object(prefix)
    Registrar.objects.update(failures=3)
    with monkeypatch.context() as full:
        full.setattr(outgoing.policy, "calls_in_all", 0)
        assert deliver() == ["pending"]
    assert (Registration.objects.get().attempts, Registrar.objects.get().failures) == (0, 3)
    assert server.requests == []
    assert deliver() == ["registered"]


def test_a_restored_installation_asks_no_registrar_until_it_is_released(server, registrar, prefix):
    make_object(prefix)
    job = setup.start_reconciling(registrar, actor=SYSTEM)
    restore_here()
    running.execute(job.pk)
    job.refresh_from_db()
    assert (deliver(), server.records, job.state) == (["pending"], {}, "queued")
    assert (Registration.objects.get().attempts, Registrar.objects.get().failures) == (0, 0)
    release()
    assert deliver() == ["registered"]
    assert jobs.run_now(job).result["checked"] == 1
