import threading
from datetime import timedelta

import pytest
from django.db import connections, transaction
from django.urls import reverse
from django.utils import timezone

from consortium.core import events
from consortium.core.events import Code
from consortium.core.jobs import registry
from consortium.models import ApiToken, ChangeEvent
from consortium.services import people
from tests.factories import SYSTEM, make_branch

URL = "/api/v1/events/"


def ids(answer):
    return [event["ids"] for event in answer.json()["results"]]


@pytest.fixture
def api(api_for, manager, other_library):
    return api_for(manager)


def test_a_member_follows_its_own_from_now(api, api_for, staff, library, other_library):
    events.write(Code.COPY_CHANGED, library.pk, [9])
    now = api.get(URL, {"after": "now"}).json()
    assert (now["results"], now["has_more"]) == ([], False)
    for pk, owner in enumerate([library, other_library, library]):
        events.write(Code.LABEL_CHANGED, owner.pk, [pk], state="sent")
    first = api.get(URL, {"after": now["cursor"], "page_size": 1}).json()
    [event] = first["results"]
    assert event.pop("at")
    assert event == {
        "id": first["cursor"],
        "code": "label.changed",
        "library": library.code,
        "ids": [0],
        "details": {"state": "sent"},
    }
    assert first["has_more"]
    assert ids(api.get(URL, {"after": first["cursor"]})) == [[2]]
    assert ids(api_for(staff).get(URL, {"after": now["cursor"]})) == [[0], [1], [2]]


def test_filters_keep_branches_and_never_hide_a_restore(api, library, other_library):
    branch, after = make_branch(library), events.latest()
    events.write(Code.COPY_CHANGED, library.pk, [1])
    events.write(Code.LABEL_CHANGED, branch.pk, [2])
    events.write(Code.LOAN_CHANGED, library.pk, [3])
    events.write(Code.LOAN_CHANGED, other_library.pk, [4])
    events.announce_restore()

    def found(**query):
        return ids(api.get(URL, {"after": after, **query}))

    assert found(code=["copy.changed", "loan.changed"]) == [[1], [3], []]
    assert found(library=library.code) == [[1], [2], [3], []]
    assert found(library=branch.code) == [[2], []]
    assert found(library=other_library.code) == [[]]


@pytest.mark.parametrize(
    "query",
    [
        *({"after": text} for text in ("", "x", "-1", "²", "9" * 30)),
        {"code": "x"},
        {"page_size": 0},
    ],
)
def test_a_malformed_query_is_refused_by_name(api, query):
    answer = api.get(URL, query)
    assert (answer.status_code, list(answer.json())) == (400, list(query))


def test_a_cursor_whose_events_are_forgotten_is_gone(api, library):
    before = events.latest()
    events.write(Code.COPY_CHANGED, library.pk, [1])
    caught_up = events.latest()
    ChangeEvent.objects.update(at=timezone.now() - timedelta(days=91))
    registry.run_periodic("consortium.tasks.forget_old_events")
    assert api.get(URL, {"after": before}).status_code == 410
    events.write(Code.COPY_CHANGED, library.pk, [2])
    assert ids(api.get(URL, {"after": caught_up})) == [[2]]


def test_reading_does_not_wait_for_a_writer(transactional_db, client, library):
    secret = people.issue_token(ApiToken(library=library, name="mirror"), actor=SYSTEM)
    after = events.latest()
    with transaction.atomic():
        events.write(Code.COPY_CHANGED, library.pk, [1])
    holding, answered = threading.Event(), threading.Event()
    was_answered = []

    def long_import():
        with transaction.atomic():
            events.write(Code.COPY_CHANGED, library.pk, [2])
            holding.set()
            was_answered.append(answered.wait(10))
        connections.close_all()

    writer = threading.Thread(target=long_import)
    writer.start()
    holding.wait(10)
    answer = client.get(URL, {"after": after}, headers={"Authorization": f"Bearer {secret}"})
    answered.set()
    writer.join()
    assert (ids(answer), was_answered) == ([[1]], [True])


def test_the_page_lists_a_manager_s_own(client_for, manager, cataloguer, library, other_library):
    events.write(Code.LABEL_CHANGED, library.pk, range(7001, 7013), state="exported")
    events.write(Code.LABEL_CHANGED, other_library.pk, [8008008])
    url = reverse("consortium:events")
    page = client_for(manager).get(url, {"code": "label.changed"}, HTTP_ACCEPT_LANGUAGE="en").text
    assert "7001, 7002" in page
    assert "12 in all" in page
    assert "state: exported" in page
    assert "8008008" not in page
    assert client_for(cataloguer).get(url).status_code == 403
