"""Loopback stand-ins for registrars, giving the statuses and bodies recorded from the real ones."""

import base64
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, unquote

PASSWORD = "s3cret-pass"


class Server:
    """`interrupt` holds replies to give first; `lose_answers` hangs after that many writes."""

    def __init__(self, certificate=None):
        self.records, self.requests, self.interrupt, self.lose_answers = {}, [], [], 0
        self.answer_lost, self._stopping = threading.Event(), threading.Event()
        handler = type("Handler", (_Handler,), {"owner": self})
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        self.port = self._http.server_port
        self.url = f"http://127.0.0.1:{self.port}"
        if certificate:
            self._http.socket = certificate.serving().wrap_socket(
                self._http.socket, server_side=True
            )
            self.url = f"https://127.0.0.1:{self.port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._stopping.set()
        self._http.shutdown()
        self._http.server_close()

    @property
    def writes(self):
        return [request for request in self.requests if request.method not in ("GET", "HEAD")]

    def answer(self, request):
        return 404, None


class _Handler(BaseHTTPRequestHandler):
    def _serve(self):
        path, _, query = self.path.partition("?")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = SimpleNamespace(
            method=self.command,
            target=self.path,
            path=unquote(path),
            query=parse_qs(query),
            headers=self.headers,
            login=base64.b64decode(self.headers.get("Authorization", "")[6:]).decode(),
            json=json.loads(body) if body else None,
        )
        owner = self.owner
        owner.requests.append(request)
        status, reply, *headers = (
            owner.interrupt.pop(0) if owner.interrupt else owner.answer(request)
        )
        if owner.lose_answers and self.command not in ("GET", "HEAD"):
            owner.lose_answers -= 1
            owner.answer_lost.set()
            owner._stopping.wait(30)
            return
        data = (
            reply
            if isinstance(reply, bytes)
            else b""
            if reply is None
            else json.dumps(reply).encode()
        )
        self.send_response(status)
        for name, value in [("Content-Length", len(data)), *headers]:
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(data)

    do_GET = do_HEAD = do_PUT = do_POST = do_PATCH = do_DELETE = _serve

    def log_message(self, *arguments):
        pass


def _upper(name):
    return name.encode().upper().decode()


class HandleServer(Server):
    username = "300:10.5555/ADMIN"

    def answer(self, request):
        if request.login != f"300%3A10.5555/ADMIN:{PASSWORD}":
            return 401, None, ("WWW-Authenticate", 'Handle error="Identity not verified"')
        name = request.path.removeprefix("/api/handles/")
        status, code, more = self._act(request, _upper(name))
        return status, {"responseCode": code, "handle": name, **more}

    def _act(self, request, key):
        held, indexes = self.records.get(key), request.query.get("index")
        if not key.startswith("10.5555/"):
            return 400, 301, {"message": "That prefix doesn't live here"}
        if held is None and (request.method != "PUT" or indexes):
            return 404, 100, {}
        if request.method == "GET":
            return 200, 1, {"values": list(held.values())}
        if request.method == "DELETE":
            if not indexes or any(held.pop(int(index), None) is None for index in indexes):
                return 400, 200, {}
            return 200, 1, {}
        if request.headers["Content-Type"] != "application/json":
            return 400, 4, {"message": "Invalid Content-Type"}
        if held is not None and request.query.get("overwrite") == ["false"]:
            return 409, 101, {}
        values = {
            value["index"]: {"ttl": 86400, "timestamp": "2026-12-21T12:56:26Z", **value}
            for value in request.json["values"]
        }
        self.records[key] = held | values if indexes else values
        return 201 if held is None else 200, 1, {}


class DataCiteServer(Server):
    username = "TEST.REPOSITORY"
    moves = {
        ("draft", "register"): "registered",
        ("draft", "publish"): "findable",
        ("registered", "publish"): "findable",
        ("findable", "hide"): "registered",
    }

    def answer(self, request):
        if request.login != f"{self.username}:{PASSWORD}":
            return 401, {"errors": [{"status": "401", "title": "Bad credentials."}]}
        sent = dict(request.json["data"]["attributes"]) if request.json else {}
        doi = (request.path.removeprefix("/dois").removeprefix("/") or sent["doi"]).lower()
        held = self.records.get(doi)
        if request.method == "GET":
            missing = {"errors": [{"status": "404", "title": "The resource doesn't exist."}]}
            return (200, self._body(doi)) if held else (404, missing)
        if not re.fullmatch(r"10\.[0-9]{4,5}/[-._;()/:a-z0-9*~$=]+", doi):
            return 422, {"errors": [{"source": "doi", "title": "Is invalid", "uid": doi}]}
        if held and request.method == "POST":
            return 422, {"errors": [{"source": "doi", "title": "This DOI has already been taken"}]}
        state = held["state"] if held else "draft"
        state = self.moves.get((state, sent.pop("event", None)), state)
        self.records[doi] = (held or {}) | sent | {"doi": doi, "state": state}
        return 200 if held else 201, self._body(doi)

    def _body(self, doi):
        return {"data": {"id": doi, "type": "dois", "attributes": self.records[doi]}}


class NbnServer(Server):
    username = "library"

    def answer(self, request):
        if request.login != f"{self.username}:{PASSWORD}":
            return 401, {"developerMessage": "Not logged in"}
        if request.method == "POST":
            urn = request.json["urn"]
            if urn in self.records:
                return 409, {"developerMessage": "URN already registered"}
            self.records[urn] = {"successor": None, "urls": request.json["urls"]}
            return 201, {"urn": urn, "successor": None}
        urn, _, part = request.path.removeprefix("/urns/urn/").partition("/")
        if urn not in self.records:
            return 404, {"developerMessage": "URN not found"}
        held = self.records[urn]
        if request.method == "PATCH":
            held.update({"urls": request.json} if part == "my-urls" else request.json)
            return 204, None
        if part == "my-urls":
            return 200, {"totalItems": len(held["urls"]), "items": held["urls"]}
        return 200, {
            "urn": urn,
            "successor": held["successor"],
            "urls": f"{self.url}{request.path}/urls",
        }


class ThttpServer(Server):
    """A publisher's or a catalog's resolver. `records` maps a request's target to its reply."""

    def answer(self, request):
        return self.records.get(request.target, (404, None))
