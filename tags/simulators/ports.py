"""The sockets and serial lines on which a simulator is reached."""

import os
import select
import socket
import time
from contextlib import suppress
from typing import Protocol


class Port(Protocol):
    address: str

    def read(self, timeout: float) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def hang_up(self) -> None: ...

    def close(self) -> None: ...


class _SocketPort:
    _peer: socket.socket | None = None

    def _connect(self, timeout: float) -> socket.socket | None:
        raise NotImplementedError

    def read(self, timeout: float) -> bytes:
        if self._peer is None:
            self._peer = self._connect(timeout)
            if self._peer:
                self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._peer.settimeout(5)
            return b""
        with suppress(OSError):
            if hasattr(socket, "TCP_QUICKACK"):  # else each APDU from pcscd waits 50 ms
                self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            if not select.select([self._peer], [], [], timeout)[0]:
                return b""
            if data := self._peer.recv(65536):
                return data
        self.hang_up()
        return b""

    def write(self, data: bytes) -> None:
        if self._peer:
            with suppress(OSError):
                self._peer.sendall(data)

    def hang_up(self) -> None:
        if self._peer:
            self._peer.close()
        self._peer = None

    def close(self) -> None:
        self.hang_up()


class ListeningPort(_SocketPort):
    """Serves one client at a time. A second can connect, and is left waiting."""

    def __init__(self, port: int = 0, host: str = "127.0.0.1") -> None:
        self._listener = socket.create_server((host, port))
        self.address = f"{host}:{self._listener.getsockname()[1]}"

    def _connect(self, timeout: float) -> socket.socket | None:
        if select.select([self._listener], [], [], timeout)[0]:
            return self._listener.accept()[0]
        return None

    def close(self) -> None:
        super().close()
        self._listener.close()


class VirtualReaderPort(_SocketPort):
    """Calls the virtual reader of `pcscd`, which takes an open line for a tag in its field."""

    address = "pcsc:Virtual PCD"

    def __init__(self, port: int = 35963) -> None:
        self._port = port
        self.tag_present = False

    def read(self, timeout: float) -> bytes:
        if not self.tag_present:
            self.hang_up()
        return super().read(timeout)

    def _connect(self, timeout: float) -> socket.socket | None:
        if self.tag_present:
            with suppress(OSError):
                return socket.create_connection(("127.0.0.1", self._port), 1)
        time.sleep(timeout)
        return None


class PseudoTerminalPort:
    """A serial port without a cable. Not on Windows."""

    def __init__(self) -> None:
        import tty

        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        self.address = f"serial:{os.ttyname(self._theirs)}"

    def read(self, timeout: float) -> bytes:
        ready = select.select([self._ours], [], [], timeout)[0]
        return os.read(self._ours, 4096) if ready else b""

    def write(self, data: bytes) -> None:
        os.write(self._ours, data)

    def hang_up(self) -> None:
        """The other end of a serial line notices nothing but silence."""

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)
