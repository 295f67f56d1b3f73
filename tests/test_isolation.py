"""Walk every route as nobody and as the wrong member. `tests/routes.py` says who may use which."""

import re
from contextlib import contextmanager

import pytest
from django.db import connection, transaction
from django.test import Client

from consortium.models import ApiToken, Role
from consortium.services import people
from tests.factories import SYSTEM
from tests.routes import SECRET, OwnCredentials, Private, Public, all_routes

METHODS = ["get", "post", "put", "patch", "delete"]
WRITE = re.compile(r'\s*(?:INSERT\b.*? INTO|UPDATE|DELETE FROM) "?(?!django_session|axes_)(\w+)')


@contextmanager
def writes():
    """Collect the tables written to, and undo the writes."""
    tables = set()

    def watch(execute, sql, params, many, context):
        result = execute(sql, params, many, context)
        if (match := WRITE.match(sql)) and "last_used_at" not in sql:
            tables.add(match[1])
        return result

    with transaction.atomic(), connection.execute_wrapper(watch):
        yield tables
        transaction.set_rollback(True)


def visit(client, method, url, **headers):
    with writes() as tables:
        response = getattr(client, method)(url, headers=headers)
        body = b"".join(response.streaming_content) if response.streaming else response.content
    return response, SECRET.lower().encode() in body.lower(), tables


def turned_away(response):
    sent_to_sign_in = response.get("Location", "").startswith("/login/")
    return sent_to_sign_in or response.status_code in {401, 403, 404, 405}


def faults_of(route, method, client, *, member, **headers):
    response, leaks, tables = visit(client, method, route.url, **headers)
    if response.status_code >= 500 and route.name != "healthz":
        yield f"answers {response.status_code}"
    if leaks and SECRET not in route.url:
        yield "shows another library's private data"
    if "Content-Security-Policy" not in response:
        yield "has no content security policy"
    if isinstance(route.access, OwnCredentials):
        closed, refused = True, turned_away(response) or response.status_code == 400
    else:
        closed = isinstance(route.access, Private) or not (
            member or isinstance(route.access, Public)
        )
        refused = turned_away(response)
    if closed and not refused:
        yield f"lets them in ({response.status_code})"
    if tables and (closed or not member):
        yield f"writes to {', '.join(sorted(tables))}"


@pytest.fixture
def routes(library):
    return all_routes(library)


def test_no_route_gives_a_library_away(routes, outsider, other_library, client_for):
    assert [route.name for route in routes if route.url is None] == []
    token = ApiToken(library=other_library, name="walk", role=Role.MANAGER)
    bearer = {"Authorization": f"Bearer {people.issue_token(token, actor=SYSTEM)}"}
    faults = []
    nobody, member = Client(), client_for(outsider)
    for route in sorted(routes, key=lambda route: route.name == "logout"):
        visitors = {"nobody": (nobody, {}), "another member": (member, {})}
        if route.name.startswith("api:"):
            visitors["another member's token"] = (nobody, bearer)
        faults += [
            f"{method.upper()} {route.name} as {who}: {fault}"
            for who, (client, headers) in visitors.items()
            for method in METHODS
            for fault in faults_of(route, method, client, member=who != "nobody", **headers)
        ]
    assert not faults, "\n".join(faults)


def test_the_walk_knocks_on_real_doors(routes, admin, client_for):
    """Or the refusals above would prove nothing."""
    client = client_for(admin)
    private = [route for route in routes if isinstance(route.access, Private)]
    answers = {route.name: visit(client, "get", route.url)[0].status_code for route in private}
    assert len(answers) > 20
    del answers["api:loan-mail-detail"]  # one person's own, and closed even to an administrator
    assert {name: status for name, status in answers.items() if status in {403, 404, 500}} == {}
