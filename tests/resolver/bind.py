"""A real BIND on loopback, with a private `urn.arpa` and a zone `isbn.test`."""

import base64
import contextlib
import socket
import subprocess
import time

import dns.exception
import dns.message
import dns.query
import dns.rcode
import dns.tsig
import dns.update

from tests.outside import program

KEY_NAME = "ddds-key"
SECRET = base64.b64encode(b"a key that only these tests use.").decode()
ZONES = ["urn.arpa", "isbn.test"]

_CONFIGURATION = """
key "{key}" {{ algorithm hmac-sha256; secret "{secret}"; }};
options {{
    directory "{folder}"; pid-file none; session-keyfile none;
    listen-on port {port} {{ 127.0.0.1; }}; listen-on-v6 {{ none; }};
    recursion no; notify no; dnssec-validation no;
}};
controls {{ }};
"""
_ZONE = """zone "{0}" {{
    type primary; file "{0}"; update-policy {{ grant {1} zonesub NAPTR SRV A; }};
}};
"""
_APEX = """$TTL 300
@ SOA ns.isbn.test. hostmaster.isbn.test. 1 3600 600 86400 60
@ NS ns.isbn.test.
"""


class Bind:
    def __init__(self, port):
        self.port = port

    def put(self, name, kind, *texts):
        """Replace records as another administrator would."""
        zone = next(zone for zone in ZONES if name.endswith(zone))
        update = dns.update.UpdateMessage(zone, keyring=dns.tsig.Key(KEY_NAME, SECRET))
        update.delete(f"{name}.", kind)
        for text in texts:
            update.add(f"{name}.", 300, kind, text)
        assert self._ask(update).rcode() == dns.rcode.NOERROR

    def get(self, name, kind):
        answer = self._ask(dns.message.make_query(name, kind)).answer
        return sorted(record.to_text() for records in answer for record in records)

    def _ask(self, message):
        return dns.query.tcp(message, "127.0.0.1", port=self.port, timeout=20)


@contextlib.contextmanager
def running_bind(folder):
    named = program("named")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        bind = Bind(probe.getsockname()[1])
    (folder / "urn.arpa").write_text(_APEX)
    (folder / "isbn.test").write_text(_APEX + "ns A 127.0.0.1\n")
    (folder / "named.conf").write_text(
        _CONFIGURATION.format(key=KEY_NAME, secret=SECRET, folder=folder, port=bind.port)
        + "".join(_ZONE.format(zone, KEY_NAME) for zone in ZONES)
    )
    command = [named, "-g", "-4", "-n", "1", "-c", folder / "named.conf"]
    with (folder / "log").open("w") as log, subprocess.Popen(command, stderr=log) as process:
        try:
            deadline = time.monotonic() + 120
            while not _is_up(bind):
                assert process.poll() is None, (folder / "log").read_text()
                assert time.monotonic() < deadline
                time.sleep(0.05)
            yield bind
        finally:
            process.kill()


def _is_up(bind):
    try:
        return all(bind.get(zone, "SOA") for zone in ZONES)
    except (OSError, EOFError, dns.exception.DNSException):
        return False
