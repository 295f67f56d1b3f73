import socket

import pytest
from django.db import connections
from django.test import Client
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings
from rest_framework.test import APIClient

from consortium.models import Role, User
from tests import browser
from tests.event_guard import event_faults  # noqa: F401
from tests.factories import make_library, make_user
from tests.no_skips import pytest_make_collect_report, pytest_runtest_makereport  # noqa: F401

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
hypothesis_settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--database-tests", action="store_true", help="only what depends on the database or broker"
    )


def pytest_collection_modifyitems(config, items):
    if connections["default"].vendor != "postgresql":
        items[:] = [item for item in items if not item.get_closest_marker("postgresql")]
    if config.getoption("--database-tests"):
        items[:] = filter(_depends_on_database, items)


def _depends_on_database(item):
    uses = {*item.fixturenames, *(mark.name for mark in item.iter_markers())}
    # What a browser adds to a test of pages is the same on either database.
    return "real_processes" in uses or (
        "chromium" not in uses and uses & {"db", "transactional_db", "django_db"}
    )


@pytest.fixture(autouse=True)
def _english(monkeypatch):
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    with translation.override("en"):
        yield


@pytest.fixture
def offline(monkeypatch):
    """Made-up host names must lead nowhere."""

    def refuse(*args, **kwargs):
        raise OSError("no network in this test")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    for name in ("connect", "connect_ex", "sendto"):
        monkeypatch.setattr(socket.socket, name, refuse)


@pytest.fixture
def library(db):
    return make_library("111003", name="시험중앙도서관")


@pytest.fixture
def other_library(db):
    return make_library("141005", name="이웃도서관", region="gyeonggi")


@pytest.fixture
def admin(db):
    return make_user("admin", rank=User.Rank.ADMINISTRATOR)


@pytest.fixture
def staff(db):
    return make_user("staff", rank=User.Rank.STAFF)


@pytest.fixture
def manager(library):
    return make_user("manager", library, Role.MANAGER)


@pytest.fixture
def cataloguer(library):
    return make_user("cataloguer", library, Role.CATALOGUER)


@pytest.fixture
def desk(library):
    return make_user("desk", library, Role.ILL_DESK)


@pytest.fixture
def outsider(other_library):
    """The manager of another library."""
    return make_user("outsider", other_library, Role.MANAGER)


@pytest.fixture
def client_for():
    def sign_in(user, client_class=Client):
        client = client_class()
        client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
        return client

    return sign_in


@pytest.fixture
def api_for(client_for):
    return lambda user: client_for(user, APIClient)


@pytest.fixture
def chromium(monkeypatch):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop
    with browser.launch() as launched:
        yield launched
        connections.close_all()


@pytest.fixture
def page(live_server, transactional_db, chromium):
    """A browser tab on this process's database, where no worker runs: call `run_jobs()`."""
    with browser.open_page(chromium, live_server.url) as opened:
        yield opened
