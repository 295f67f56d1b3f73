import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import httpx
import pytest
from django.core.handlers.wsgi import WSGIRequest
from django.http import HttpResponse
from django.test import RequestFactory

from consortium.core import express, limits, network
from tests.outside import ROOT


@pytest.fixture
def three_a_minute(settings, monkeypatch):
    settings.REQUESTS_PER_MINUTE = 3
    monkeypatch.setattr(limits, "time", SimpleNamespace(time=lambda: 615.0))
    monkeypatch.setattr(limits, "_counter", limits._RequestCounter())


def test_too_many_requests_from_one_address(client, three_a_minute, db):
    answers = [client.get("/livez") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert answers[3]["Retry-After"] == "45"
    assert client.get("/livez", REMOTE_ADDR="127.0.0.9").status_code == 200


def test_only_our_own_proxies_are_believed(settings):
    request = RequestFactory().get("/", headers={"X-Forwarded-For": "forged, 127.0.0.7"})
    assert limits.client_address(request) == "127.0.0.1"
    settings.PROXY_COUNT = 1
    assert limits.client_address(request) == "127.0.0.7"


def test_probes_alone_may_ask_under_any_host_name(client, db):
    assert client.get("/readyz", HTTP_HOST="web:8000").status_code == 200
    assert client.get("/login/", HTTP_HOST="web:8000").status_code == 400


def test_a_body_in_chunks_is_refused_rather_than_taken_for_empty(client):
    answer = client.generic("POST", "/api/v1/imports/", HTTP_TRANSFER_ENCODING="chunked")
    assert (answer.status_code, "Content-Length" in answer.json()["detail"]) == (411, True)


def test_oversized_requests_are_refused_unread(client, settings):
    assert client.get("/login/?next=" + "x" * settings.MAX_QUERY_LENGTH).status_code == 414
    huge = client.post("/api/v1/libraries/", CONTENT_LENGTH=settings.MAX_UPLOAD_BYTES + 1)
    assert (huge.status_code, "2048 MB" in huge.json()["detail"]) == (413, True)
    assert client.get("/login/?next=%00").status_code == 400


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("[" * 100_000, "cannot be read"),
        ("[" * 40 + "]" * 40, "nested deeper"),
        ('{"name": "\\u0000"}', "NUL"),
        ('{"name": "\\ud800"}', "surrogate"),
        ('{"name": NaN}', "cannot be read"),
    ],
    ids=["very deep", "deep", "NUL", "surrogate", "NaN"],
)
def test_json_that_cannot_be_stored(body, cause, staff, client_for):
    answer = client_for(staff).post("/api/v1/libraries/", body, content_type="application/json")
    assert (answer.status_code, cause in answer.json()["detail"]) == (400, True)


@pytest.mark.parametrize(
    "address", ["127.0.0.1", "10.1.2.3", "192.168.0.9", "::1", "::ffff:10.0.0.1", "224.0.0.1"]
)
def test_addresses_off_the_open_internet_need_allowing(address):
    assert not network.is_allowed(address, [], public=True)
    assert network.is_allowed(address, network.parse_networks("0.0.0.0/0, ::/0"), public=False)


def test_the_guarded_transport_connects_only_where_allowed():
    hosts = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            hosts.append(self.headers["Host"])
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        url = f"http://localhost:{server.server_port}/"
        with pytest.raises(network.AddressError):
            httpx.Client(transport=network.GuardedTransport()).get(url)
        allowed = network.GuardedTransport(network.parse_networks("127.0.0.1"))
        assert httpx.Client(transport=allowed).get(url).status_code == 204
    assert hosts == [f"localhost:{server.server_port}"]


def test_what_the_express_lane_passes_on_keeps_its_hangul(monkeypatch):
    monkeypatch.setattr(express, "_views", {"/id/": lambda request: None})
    lane = express.ExpressLane(lambda environ, start: [WSGIRequest(environ).path])
    environ = RequestFactory().get("/").environ | {"PATH_INFO": "/id/도".encode().decode("latin-1")}
    assert lane(environ, None) == ["/id/도"]


@pytest.fixture
def lane(monkeypatch):
    """Sends a GET through the express lane to the limits, and returns the status."""
    monkeypatch.setattr(
        express,
        "_views",
        {"/id/fast": lambda request: HttpResponse(), "/id/": lambda request: None},
    )
    ordinary = limits.LimitsMiddleware(lambda request: HttpResponse(status=204))
    lane = express.ExpressLane(lambda environ, start: ordinary(WSGIRequest(environ)).status_code)

    def get(address):
        answer = lane(RequestFactory().get(address).environ, lambda *head: None)
        return 200 if answer == [b""] else answer

    return get


def test_a_request_counts_once_whichever_way_it_takes(lane, three_a_minute):
    addresses = ["/id/slow", "/id/fast", "/id/slow", "/id/fast", "/id/slow"]
    assert [lane(address) for address in addresses] == [204, 200, 204, 429, 429]


def test_only_a_view_that_says_so_is_left_to_limit_its_query(lane, settings):
    long = "?q=" + "x" * settings.MAX_QUERY_LENGTH
    assert [lane(f"/id/fast{query}") for query in (long, "?q=%00", "%00")] == [414, 400, 400]
    assert [lane(path + long) for path in ("/sru/catalog", "/sru/nothing")] == [204, 414]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_files_past_the_limits_are_refused_within_256_mb():
    done = subprocess.run(
        [sys.executable, "-m", "tests.consortium.oversized"], cwd=ROOT, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    causes = {
        "zip bomb": "more than 400 MB",
        "far corner": "more than 20000000 cells",
        "far corner in XLS": "more than 20000000 cells",
        "one string in every cell": "more than 400 MB",
        "rows of CSV": "at most 1048576 rows",
        "rows of JSON": "at most 1048576 rows",
        "endless line": "a line is longer",
        "endless HTML cell": "a line is longer",
        "endless HTML row": "at most 512 columns",
        "entity bomb": "declares entities",
        "deep XML": "more than 64 deep",
    }
    for case, answer in json.loads(done.stdout).items():
        assert causes.pop(case) in answer, case
    assert not causes
