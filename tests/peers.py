"""Loopback servers that misbehave as outside systems do."""

import select
import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from consortium.core.network import parse_networks

LOOPBACK = parse_networks("127.0.0.1")


def answer(status=200, body=b"", **headers):
    lines = [f"HTTP/1.1 {status} Said", f"Content-Length: {len(body)}", "Connection: close"]
    lines += [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
    return "\r\n".join([*lines, "", ""]).encode() + body


def trickle(start=b"HTTP/1.1 200 OK\r\nX-Slow: "):
    """An answer that goes on for ever, a byte at a time."""

    def drip(handler):
        handler.wfile.write(start)
        while not handler.server.stopping.wait(0.02):
            handler.wfile.write(b"a")

    return drip


def tunnel(handler):
    """What a proxy does with CONNECT."""
    port = int(handler.path.rpartition(":")[2])
    with socket.create_connection(("127.0.0.1", port)) as far:
        handler.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
        other = {far: handler.connection, handler.connection: far}
        while data := (ready := select.select(list(other), [], [])[0][0]).recv(65536):
            other[ready].sendall(data)


class _Handler(BaseHTTPRequestHandler):
    def _serve(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        server = self.server
        server.received.append(SimpleNamespace(path=self.path, headers=self.headers, body=body))
        reply = server.answers.pop(0) if server.answers else server.usual
        with suppress(OSError):
            reply(self) if callable(reply) else self.wfile.write(reply)

    do_GET = do_POST = do_CONNECT = _serve


@contextmanager
def serving(*answers, usual=None, tls=None):
    """Gives the answers in turn, and then the usual one. An answer is bytes or a function."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.answers, server.usual, server.received = list(answers), usual or answer(), []
        server.stopping = threading.Event()
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.stopping.set()
            server.shutdown()
