"""What today's code makes of the set `version-1`. Run by `shell`, in the opened installation."""

import json
from pathlib import Path

from django.test import Client
from django.urls import reverse
from django.utils import timezone

from consortium.core.wording import say
from consortium.models import Job
from ill import iso18626 as iso
from tags.devices.models import Device
from tags.models import Attempt
from tests.factories import run_jobs
from tests.invariants import problems
from tests.stored import facts, meanings


def write(file, secrets):
    """The rows come first, because everything after them leaves traces."""
    found = {
        "rows": meanings.rows(say),
        "hits": meanings.hits(),
        "admitted": _admitted(secrets),
        "broken pages": facts.facts()["broken pages"],
        "queued jobs": _finish_jobs(),
        "catalog problems": [c for c, _ in problems() if c.startswith(("index.", "group."))],
        "hits after the jobs": meanings.hits(),
        "label in the printer": _finish_label(secrets["agent"]),
    }
    Path(file).write_text(json.dumps(found))


def _client(authorization=""):
    return Client(SERVER_NAME="localhost", headers={"Authorization": authorization})


def _admitted(secrets):
    return {
        "password": _signs_in(secrets["password"]),
        "wrong password": _signs_in("wrong"),
        "session": _is_signed_in(secrets["session"]),
        "token": _opens("/api/v1/libraries/", f"Bearer {secrets['token']}"),
        "revoked token": _opens("/api/v1/libraries/", f"Bearer {secrets['revoked token']}"),
        "agent": _opens("/api/v1/agent/devices/work/", f"Agent {secrets['agent']}"),
        "partner": _is_heard(secrets["partner"]),
        "wrong partner": _is_heard("wrong"),
    }


def _signs_in(password):
    client = _client()
    client.post(reverse("login"), {"username": "desk", "password": password})
    return "_auth_user_id" in client.session


def _is_signed_in(session):
    client = _client()
    client.cookies["sessionid"] = session
    return client.get("/api/v1/libraries/").status_code == 200


def _opens(path, authorization):
    return _client(authorization).get(path).status_code == 200


def _is_heard(secret):
    header = iso.Header(
        supplier=iso.Agency("KR-111991"),
        requester=iso.Agency("KR-211990"),
        request_id="P1",
        timestamp=timezone.now(),
    )
    message = iso.write(iso.RequesterMessage(header=header, action=iso.Action.RECEIVED))
    answer = _client(f"Bearer {secret}").post("/iso18626", message, "application/xml")
    return iso.read(answer.content).fault is None


def _finish_jobs():
    queued = list(Job.objects.filter(state="queued").values_list("pk", flat=True))
    run_jobs()
    return dict(Job.objects.filter(pk__in=queued).values_list("kind", "state"))


def _finish_label(token):
    """As an agent would that had kept its report. A restore has closed the attempt by then."""
    device = Device.objects.get(agent__isnull=False)
    attempt = Attempt.objects.filter(device_id=device.pk).latest("pk")
    label = attempt.label
    report = {
        "order": attempt.key,
        "result": "verified",
        "uid": "E004015000000B09",
        "proof": "read_back",
        "reason": None,
        "readings": [],
    }
    url = f"/api/v1/agent/devices/{device.pk}/report/"
    _client(f"Agent {token}").post(url, report, "application/json")
    label.refresh_from_db()
    return label.state
