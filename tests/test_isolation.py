"""Every route is open to exactly those whom its line names. See `tests/routes.py`."""

from dataclasses import replace

import pytest
from django.urls import get_resolver

from consortium.core.access import Actor
from consortium.models import Job, Library, OwnedQuerySet
from tags.devices.models.equipment import AgentQuerySet
from tests.routes import ANYONE, CATALOGUER, MANAGER, MEMBERS, STAFF, For, all_routes, match
from tests.walk import Walk

SHARES = 6  # of the routes, for as many processes


@pytest.fixture
def routes(library):
    return all_routes(library)


@pytest.fixture
def walk(routes, request, library, other_library, offline):
    visitors = ("outsider", "desk", "cataloguer", "manager", "staff", "admin")
    return Walk(library, other_library, {who: request.getfixturevalue(who) for who in visitors})


@pytest.mark.parametrize("share", range(SHARES))
def test_every_route_is_as_declared(share, routes, walk):
    assert len(routes) > 400
    faults = [fault for route in routes[share::SHARES] for fault in walk.faults(route)]
    assert not faults, "\n".join(faults)


def test_lines_and_routes_must_pair():
    lines = [("gone", For(ANYONE)), ("tags:batch", For(ANYONE)), *[("home", For(MEMBERS))] * 2]
    with pytest.raises(AssertionError) as failure:
        match(lines, get_resolver())
    failure.match("gone is declared, but is no route")
    failure.match("tags:batch is declared without pk")
    failure.match("home is declared twice")
    failure.match("tags:batches is not declared")


def test_the_walk_finds_untrue_lines_and_planted_leaks(routes, walk, monkeypatch):
    def faults(name, access=None):
        route = next(route for route in routes if route.name == name)
        return "\n".join(walk.faults(replace(route, access=access or route.access)))

    assert "as outsider: is kept out (403)" in faults("resolver:prefixes", For(MEMBERS))
    assert "as desk: gets in (200)" in faults("consortium:libraries", For(STAFF))
    assert "as cataloguer: is kept out" in faults("api:token-list", For(MEMBERS, write=CATALOGUER))
    assert "as cataloguer's token: writes" in faults("api:export-list", For(MEMBERS, write=MANAGER))

    with monkeypatch.context() as patch:  # a list that forgets whose rows it shows
        patch.setattr(type(Job.objects.all()), "visible_to", lambda rows, actor: rows)
        assert "as outsider: sees the library's private data" in faults("api:job-list")
    with monkeypatch.context() as patch:  # a service that believes the library in the body
        patch.setattr(Actor, "require", lambda actor, role=None, library=None: None)
        assert "as outsider: changes the library's private rows" in faults("api:export-list")
    with monkeypatch.context() as patch:  # a change that any role of the library may make
        patch.setattr(OwnedQuerySet, "operable_by", OwnedQuerySet.visible_to)
        patch.setattr(Actor, "require", lambda actor, role=None, library=None: None)
        assert "as desk: writes to" in faults("api:batch-cancel")
    with monkeypatch.context() as patch:  # one's own device may be given another member's agent
        patch.setattr(AgentQuerySet, "visible_to", lambda rows, actor: rows)
        patch.setattr(Library, "institution", None)
        assert "the other member's private rows, or links to them" in faults("api:device-detail")
