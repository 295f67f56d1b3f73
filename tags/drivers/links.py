"""Byte streams to devices, over TCP and serial ports."""

import socket
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar

import serial

from tags.drivers.addresses import Address
from tags.drivers.errors import LinkError, cannot_connect, line_dropped

_CONNECT_SECONDS = 5
_SEND_SECONDS = 10

_Reply = TypeVar("_Reply")
_Wanted = TypeVar("_Wanted")


class Link(Protocol):
    def send(self, data: bytes) -> None: ...

    def receive(self, timeout: float) -> bytes:
        """Whatever has arrived, or nothing once the time is up."""

    def close(self) -> None: ...


class TcpLink:
    def __init__(self, address: Address) -> None:
        try:
            self._socket = socket.create_connection((address.place, address.port), _CONNECT_SECONDS)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError as error:
            raise cannot_connect(error) from error

    def send(self, data: bytes) -> None:
        try:
            self._socket.settimeout(_SEND_SECONDS)
            self._socket.sendall(data)
        except OSError as error:
            raise line_dropped() from error

    def receive(self, timeout: float) -> bytes:
        try:
            self._socket.settimeout(max(timeout, 0.001))
            data = self._socket.recv(4096)
        except OSError as error:
            # Our own time limit has no error number. A connection that timed out has one.
            if isinstance(error, TimeoutError) and error.errno is None:
                return b""
            raise line_dropped() from error
        if not data:
            raise line_dropped()
        return data

    def close(self) -> None:
        self._socket.close()


class SerialLink:
    _POLL_SECONDS = 0.05

    def __init__(self, address: Address, *, baud: int, parity: str, gap: float) -> None:
        """`gap` is the silence, in seconds, that the device needs before each frame."""
        self._gap = gap
        try:
            self._port = serial.Serial(
                address.place,
                baud,
                parity=parity,
                timeout=self._POLL_SECONDS,
                write_timeout=_SEND_SECONDS,
            )
        except (OSError, ValueError) as error:
            raise cannot_connect(error) from error

    def send(self, data: bytes) -> None:
        time.sleep(self._gap)
        try:
            self._port.write(data)
        except OSError as error:
            raise line_dropped() from error

    def receive(self, timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        try:
            while not (data := self._port.read(self._port.in_waiting or 1)):
                if time.monotonic() >= deadline:
                    break
        except OSError as error:
            raise line_dropped() from error
        return bytes(data)

    def close(self) -> None:
        self._port.close()


class Replies(Generic[_Reply]):
    """A device's replies in order of arrival, given a parser that is fed bytes."""

    def __init__(self, link: Link, feed: Callable[[bytes], Iterable[_Reply]]) -> None:
        self._link = link
        self._feed = feed
        self._waiting: deque[_Reply] = deque()

    def first(self, kind: type[_Wanted], timeout: float) -> _Wanted | None:
        """The next reply of this kind. Replies of other kinds before it are dropped."""
        deadline = time.monotonic() + timeout
        while True:
            while self._waiting:
                if isinstance(reply := self._waiting.popleft(), kind):
                    return reply
            if (left := deadline - time.monotonic()) <= 0:
                return None
            self._waiting.extend(self._feed(self._link.receive(left)))

    def require(self, kind: type[_Wanted], timeout: float) -> _Wanted:
        """Like `first`, for devices that always answer.

        An answer that came late would be taken for that of the next question, so silence ends
        the connection.
        """
        if (reply := self.first(kind, timeout)) is None:
            raise LinkError("The device stopped answering.")
        return reply
