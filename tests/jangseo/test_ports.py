import socket

import pytest

from consortium.core.problems import Refused
from jangseo import ports
from tests.installation import Installation, free_port


def test_a_claimed_port_is_refused_even_before_anything_listens(tmp_path):
    site = Installation(tmp_path)
    with ports.claimed("127.0.0.1", site.port):
        for command in ("serve", "web"):
            busy = site.run(command, "--port", site.port, check=False)
            assert (busy.returncode, b"--port" in busy.stderr) == (1, True)
    assert not list(tmp_path.glob("*.sqlite3"))


def test_a_port_that_its_owner_would_share_is_refused():
    with socket.create_server(("127.0.0.1", 0), reuse_port=True) as owner:
        port = owner.getsockname()[1]
        with pytest.raises(Refused, match=str(port)), ports.claimed("127.0.0.1", port):
            pass


def test_a_port_can_be_claimed_again_while_its_last_connection_lingers():
    address = ("127.0.0.1", free_port())
    for _start in range(2):
        with (
            ports.claimed(*address),
            socket.create_server(address, reuse_port=True) as server,
            socket.create_connection(address) as client,
        ):
            server.accept()[0].close()
            assert client.recv(1) == b""
