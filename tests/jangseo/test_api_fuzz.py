"""Schemathesis on the whole API. JANGSEO_FUZZ_EXAMPLES=100 makes it a long run."""

import contextlib
import os
import traceback

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import got_request_exception, request_finished, request_started
from django.db import close_old_connections, transaction
from django.test.client import MULTIPART_CONTENT
from django.urls import resolve
from drf_spectacular.generators import SchemaGenerator
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from schemathesis.core.failures import FailureGroup
from schemathesis.specs.openapi import checks

from jangseo import demo
from tests.routes import all_routes

EXAMPLES = int(os.environ.get("JANGSEO_FUZZ_EXAMPLES", "2"))
CSRF = "a" * 32
CONFORMANCE = [
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def crashes(db):
    """What raised inside a request. Requests share the test's transaction."""
    found = {}

    def note(request, **kwargs):
        last = traceback.format_exc().splitlines()
        place = [line.strip() for line in last if "site-packages" not in line and "File" in line]
        found[f"{request.method} {request.resolver_match.view_name} {place[-1:]}"] = last[-1][:300]

    got_request_exception.connect(note)
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield found
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)
    got_request_exception.disconnect(note)


def aim(case, rows, library):
    """Point a case at rows that exist, or it would seldom get past a 404."""
    with contextlib.suppress(Exception):
        known = rows[
            resolve(case.path.format_map(dict.fromkeys(case.path_parameters, 1))).view_name
        ]
        case.path_parameters = dict(zip(case.path_parameters, known.values(), strict=True))
    if isinstance(case.body, dict) and isinstance(case.body.get("library"), str):
        case.body["library"] = library.code


def departures(case, response):
    """Where an answer is not what the schema promises."""
    try:
        case.validate_response(response, checks=CONFORMANCE)
    except FailureGroup as group:
        for failure in group.exceptions:
            what = " ".join(failure.message.split())[:300]
            yield f"{case.operation.label} {response.status_code}: {failure.title}", what


@pytest.mark.parametrize(
    ("address", "status"),
    [
        ("/api/v1/jobs/?library=100%25s", 400),
        ("/api/v1/records/?updated_since=7142-10-31T09:01:59-21:16", 200),
        ("/api/v1/records/?updated_since=9999-12-31T23:59:59-21:16", 400),
    ],
)
def test_filters_that_once_crashed(address, status, admin, api_for):
    assert api_for(admin).get(address).status_code == status


@pytest.mark.parametrize("kind", [MULTIPART_CONTENT, "application/x-www-form-urlencoded"])
def test_a_form_cannot_carry_a_nul_to_the_database(kind, admin, client_for):
    body = {"unread": "\0"} if kind == MULTIPART_CONTENT else "unread=%00"
    answer = client_for(admin).post("/api/v1/libraries/", body, content_type=kind)
    assert (answer.status_code, "NUL" in answer.json()["detail"]) == (400, True)


def test_every_answer_is_as_the_schema_says(crashes, library, client_for, offline):
    client = client_for(demo.populate().users["admin"])
    rows = {route.name: resolve(route.url).kwargs for route in all_routes(library)}
    credentials = {
        "cookies": {"sessionid": client.cookies["sessionid"].value, "csrftoken": CSRF},
        "headers": {"X-CSRFToken": CSRF},
    }
    schema = schemathesis.openapi.from_dict(SchemaGenerator().get_schema(public=True))
    schema.app = WSGIHandler()
    schema.config.generation.update(with_security_parameters=False)
    statuses, untrue = set(), {}

    for operation in schema.get_all_operations():
        for mode in schemathesis.GenerationMode:

            @settings(
                max_examples=EXAMPLES,
                phases=[Phase.generate],
                suppress_health_check=list(HealthCheck),
            )
            @given(operation.ok().as_strategy(generation_mode=mode))
            def send(case):
                aim(case, rows, library)
                with transaction.atomic():
                    response = case.call(**credentials)
                    transaction.set_rollback(True)
                statuses.add(response.status_code)
                untrue.update(departures(case, response))

            # Some operations take nothing that could be wrong.
            with contextlib.suppress(Unsatisfiable, schemathesis.core.control.SkipTest):
                send()

    assert not crashes, "\n".join(f"{place}: {error}" for place, error in crashes.items())
    assert not untrue, "\n".join(f"{place}: {what}" for place, what in untrue.items())
    assert {200, 400} <= statuses <= set(range(200, 500))
