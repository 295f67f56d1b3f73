import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from django.utils import timezone

from ill import iso18626 as iso
from ill.models import Policy
from tests.factories import make_library
from tests.ill.factories import ask, make_book


@pytest.fixture
def at_noon(settings):
    """A time zone in which the date will not change during the test."""
    settings.TIME_ZONE = f"Etc/GMT{timezone.now().hour - 12:+}"


@pytest.fixture
def lender(library):
    return library


@pytest.fixture
def borrower(other_library):
    return other_library


@pytest.fixture
def third(db):
    return make_library("126001", name="셋째도서관", region="busan")


@pytest.fixture
def copy(lender):
    return make_book(lender, "EM0000123456", call_number="813.7 한11ㅅ")


@pytest.fixture
def loan(borrower, copy):
    return ask(borrower, copy, reader_reference="READER-77")


class _Peer(BaseHTTPRequestHandler):
    """Keeps what it is sent. Gives the answers that it was handed, and after those, OK."""

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append((self.headers, body))
        header = iso.Header(timestamp=timezone.now())
        ok = iso.write(iso.Confirmation(kind=iso.read(body).kind, header=header))
        status, answer = self.server.answers.pop(0) if self.server.answers else (200, ok)
        self.send_response(status)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *args):
        pass


@pytest.fixture
def peer(db):
    """A partner's server on loopback, to which messages leave at once."""
    Policy(partner_networks="127.0.0.1", undo_seconds=0).save()
    with HTTPServer(("127.0.0.1", 0), _Peer) as server:
        server.received, server.answers = [], []
        server.url = f"http://127.0.0.1:{server.server_port}/iso18626"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
