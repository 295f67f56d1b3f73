import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest
from django.core.handlers.wsgi import WSGIRequest
from django.test import RequestFactory

from consortium import express, limits, network


def test_too_many_requests_from_one_address(client, settings, monkeypatch, db):
    settings.REQUESTS_PER_MINUTE = 2
    monkeypatch.setattr(limits.time, "time", lambda: 615.0)
    answers = [client.get("/livez") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert answers[2]["Retry-After"] == "45"
    assert client.get("/livez", REMOTE_ADDR="127.0.0.9").status_code == 200


def test_only_our_own_proxies_are_believed(settings):
    request = RequestFactory().get("/", headers={"X-Forwarded-For": "forged, 127.0.0.7"})
    assert limits.client_address(request) == "127.0.0.1"
    settings.PROXY_COUNT = 1
    assert limits.client_address(request) == "127.0.0.7"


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
