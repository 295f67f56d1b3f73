"""The agency publishes its rules in a real BIND, and the client follows them from there."""

import ipaddress
import socket
import subprocess
import threading
from contextlib import suppress

import pytest
from django.urls import reverse

from consortium.core.problems import Refused
from resolver.ddds import client as ddds
from resolver.ddds.names import NameServer
from resolver.ddds.thttp import Fetcher
from resolver.models import DddsSettings, Publisher, Registrar, Registration
from resolver.schemes.pasted import parse_identifier
from resolver.services import delivery, finding, setup
from tests.catalog.factories import make_record
from tests.factories import SYSTEM, run_jobs
from tests.outside import program
from tests.resolver.bind import KEY_NAME, SECRET
from tests.resolver.factories import make_object
from tests.resolver.servers import ThttpServer

URN = "urn:isbn:9788923000017"
LOOPBACK = [ipaddress.ip_network("127.0.0.1/32")]
HOST = "ns.isbn.test"


@pytest.fixture
def root(request):
    """A part of the zone that is this test's alone."""
    return f"t{abs(hash(request.node.nodeid))}.isbn.test"


@pytest.fixture
def catalog():
    with ThttpServer() as server:
        server.records[f"/uri-res/I2C?{URN}"] = (200, "삼국지의 서지".encode())
        yield server


@pytest.fixture
def press():
    with ThttpServer() as server:
        server.records[f"/uri-res/I2R?{URN}"] = (200, b"the book")
        yield server


@pytest.fixture
def agency(db, bind, root, catalog, press):
    config = DddsSettings(
        name_server=f"127.0.0.1:{bind.port}",
        root=root,
        allowed_networks="127.0.0.1",
        domain=f"kr.{root}",
        catalog_host=f"{HOST}:{catalog.port}",
        primary=HOST,
    )
    setup.save_ddds_settings(config, actor=SYSTEM)
    publisher = Publisher(name="홍길동", isbn_prefix="89-23", hosts=f"{HOST}:{press.port}")
    setup.save_publisher(publisher, actor=SYSTEM)
    fields = {"address": config.name_server, "zone": "isbn.test", "username": KEY_NAME}
    registrar = Registrar(name="BIND", kind="dns", requests_per_minute=6000, **fields)
    setup.save_registrar(registrar, actor=SYSTEM, password=SECRET)
    publish()
    return config


def publish():
    delivery.deliver(Registrar.objects.get().pk)
    assert list(Registration.objects.exclude(state="registered").values("problems")) == []


def trace(text=URN):
    return finding.trace(parse_identifier(text))


def follow(bind, root, text=URN, **limits):
    names = NameServer("127.0.0.1", bind.port)
    return ddds.follow(parse_identifier(text), names, Fetcher(names, LOOPBACK), root=root, **limits)


def notes(found):
    return " ".join(str(note) for hop in found.hops for note in hop.notes)


def test_three_tiers_lead_to_the_publisher(client_for, manager, agency, root, press):
    found = trace("89-23-00001-9")
    assert [hop.name for hop in found.hops] == [
        f"isbn.{root}",
        f"kr.{root}",
        f"23.97889.kr.{root}",
        f"_thttp._tcp.23.97889.kr.{root}",
        f"http://{HOST}:{press.port}/uri-res/I2R?{URN}",
    ]
    assert found.answer.service == "I2R"
    assert press.requests[0].headers["Host"] == f"{HOST}:{press.port}"
    page = client_for(manager).get(reverse("resolver:trace"), {"q": URN}).text
    assert all(hop.name in page for hop in found.hops)


def test_the_catalog_answers_when_the_publisher_fails_or_has_left(api_for, staff, agency, press):
    press.records.clear()
    body = api_for(staff).get("/api/v1/ddds/trace/", {"text": URN}).data
    assert (body["answer"]["service"], body["answer"]["description"]) == ("I2C", "삼국지의 서지")
    asked = len(press.requests)
    api_for(staff).patch(
        f"/api/v1/ddds/publishers/{Publisher.objects.get().pk}/", {"active": False}
    )
    publish()
    assert (trace().answer.service, len(press.requests)) == ("I2C", asked)


def test_our_own_resolver_is_the_agencys_catalog(live_server, settings, agency, library, prefix):
    settings.ALLOWED_HOSTS = [HOST]
    agency.catalog_host = f"{HOST}:{live_server.thread.port}"
    setup.save_ddds_settings(agency, actor=SYSTEM)
    publish()
    make_record(library, "새 책", isbn="9791162241882")
    assert "새 책" in trace("979-11-6224-188-2").answer.description
    assert trace(make_object(prefix).urn).answer.url == "https://a.example/1"


def test_a_group_that_spans_countries(bind, agency, root, catalog):
    urn = "urn:isbn:9783161484100"
    with ThttpServer() as austria:
        austria.records[f"/uri-res/N2C?{urn}"] = (200, b"Wien")
        bind.put(f"at.{root}", "NAPTR", f'1 1 "s" "thttp+N2C" "" srv.at.{root}.')
        bind.put(f"srv.at.{root}", "SRV", f"1 1 {austria.port} {HOST}.")
        agency.groups, agency.partners = "978-3", f"nowhere.{root} at.{root}"
        setup.save_ddds_settings(agency, actor=SYSTEM)
        publish()
        assert trace(urn).answer.description == "Wien"
    assert [request.target for request in catalog.requests] == [f"/uri-res/I2C?{urn}"]
    assert trace().answer is None


def test_private_addresses_are_not_fetched_unless_allowed(agency, press, catalog):
    agency.allowed_networks = ""
    agency.save()
    found = trace()
    assert (found.answer, press.requests, catalog.requests) == (None, [], [])
    assert "has a private address" in notes(found)


@pytest.mark.parametrize("host", ["10.0.0.1", "192.168.1.1", "::1", "::ffff:127.0.0.1", "fe80::1"])
def test_the_decision_on_addresses_given_as_such(host):
    with pytest.raises(Refused, match="private address"):
        Fetcher(names=None).address_of(host)


def test_dns_drift_is_reported(bind, agency, root):
    bind.put(f"_thttp._tcp.23.97889.kr.{root}", "SRV")
    setup.start_reconciling(Registrar.objects.get(), actor=SYSTEM)
    run_jobs()
    assert Registration.objects.get(state="drifted").publisher.name == "홍길동"


def test_bind_loads_the_zone_file(client_for, staff, agency, tmp_path):
    file = tmp_path / "zone"
    file.write_bytes(client_for(staff).get(reverse("resolver:zone-file")).getvalue())
    command = [program("named-checkzone"), "-i", "local", "-D", agency.domain, file]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f"_thttp._tcp.23.97889.{agency.domain}." in loaded


def test_no_dns_is_asked_until_one_is_named(db):
    with pytest.raises(Refused, match="must first name"):
        trace()


def test_rules_that_know_only_ten_digits_and_a_higher_order(bind, root, press):
    press.records["/8923000019"] = (303, None, ("Location", "https://books.example/1"))
    rule = rf'1 1 "u" "http+I2L" "!^urn:isbn:([0-9]{{10}})$!http://{HOST}:{press.port}/\\1!" .'
    bind.put(f"isbn.{root}", "NAPTR", rule, '2 1 "" "" "!^urn:isbn:89!never.isbn.test!" .')
    found = follow(bind, root)
    assert found.answer.url == "https://books.example/1"
    assert "never.isbn.test" not in [hop.name for hop in found.hops]


def test_loops_depth_breadth_and_time_are_bounded(bind, root):
    bind.put(f"loop.{root}", "NAPTR", f'1 1 "" "" "" loop.{root}.')
    assert "asked already" in notes(follow(bind, root, "urn:loop:1"))
    for depth in range(12):
        bind.put(f"d{depth}.{root}", "NAPTR", f'1 1 "" "" "" d{depth + 1}.{root}.')
    assert len(follow(bind, root, "urn:d0:1").hops) == ddds.MAX_DEPTH
    bind.put(f"wide.{root}", "NAPTR", *(f'1 {n} "" "" "" w{n}.{root}.' for n in range(60)))
    wide = follow(bind, root, "urn:wide:1")
    assert (len(wide.hops), bool(wide.stopped)) == (ddds.MAX_HOPS, True)
    assert follow(bind, root, seconds=0).stopped


def test_a_server_that_never_finishes_is_hung_up_on():
    done = threading.Event()

    def drip(listener):
        with suppress(OSError), listener.accept()[0] as connection:
            connection.sendall(b"HTTP/1.1 200 OK\r\nX: ")
            while not done.wait(0.02):
                connection.sendall(b"x")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=drip, args=[listener], daemon=True).start()
        fetch = Fetcher(None, LOOPBACK, seconds=0.2)
        with pytest.raises(Refused, match="in time"):
            fetch("I2C", f"http://127.0.0.1:{listener.getsockname()[1]}/")
    done.set()
