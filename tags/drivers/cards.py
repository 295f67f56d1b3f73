"""Ways to exchange APDUs with the tag on a PC/SC reader."""

from typing import Any, Protocol

from tags.drivers.errors import LinkError, SetupError, cannot_connect, tag_lost
from tags.drivers.links import Link, Replies


class Slot(Protocol):
    name: str

    def check(self) -> None:
        """Raise `LinkError` unless the reader is still there."""

    def connect(self) -> bool:
        """Power up the tag in the field. False if there is none."""

    def transmit(self, apdu: bytes) -> bytes: ...

    def close(self) -> None: ...


class PcscSlot:
    """A reader of the operating system's smart card service."""

    def __init__(self, part_of_name: str) -> None:
        try:
            from smartcard import scard
        except ImportError as error:
            raise SetupError("PC/SC needs an extra package: install jangseo[pcsc].") from error
        self._scard: Any = scard
        self._card = None
        self._protocol = 0
        code, self._context = scard.SCardEstablishContext(scard.SCARD_SCOPE_USER)
        if code != scard.SCARD_S_SUCCESS:
            raise cannot_connect(OSError(scard.SCardGetErrorMessage(code)))
        # An ACR1552U shows its SAM socket as a second reader.
        names = [n for n in self._names() if part_of_name.lower() in n.lower() and "SAM" not in n]
        if not names:
            self.close()
            raise LinkError("No PC/SC reader is named like “%(name)s”.", name=part_of_name)
        self.name: str = names[0]

    def check(self) -> None:
        if self.name not in self._names():
            raise LinkError("No PC/SC reader is named like “%(name)s”.", name=self.name)

    def connect(self) -> bool:
        scard = self._scard
        self._disconnect()
        code, card, self._protocol = scard.SCardConnect(
            self._context,
            self.name,
            scard.SCARD_SHARE_SHARED,
            scard.SCARD_PROTOCOL_T0 | scard.SCARD_PROTOCOL_T1,
        )
        if code != scard.SCARD_S_SUCCESS:
            self.check()
            return False
        self._card = card
        return True

    def transmit(self, apdu: bytes) -> bytes:
        if self._card is None:
            raise tag_lost()
        code, response = self._scard.SCardTransmit(self._card, self._protocol, list(apdu))
        if code != self._scard.SCARD_S_SUCCESS or not response:
            self.check()
            raise tag_lost()
        return bytes(response)

    def close(self) -> None:
        self._disconnect()
        self._scard.SCardReleaseContext(self._context)

    def _names(self) -> list[str]:
        code, names = self._scard.SCardListReaders(self._context, [])
        return list(names) if code == self._scard.SCARD_S_SUCCESS else []

    def _disconnect(self) -> None:
        if self._card is not None:
            self._scard.SCardDisconnect(self._card, self._scard.SCARD_LEAVE_CARD)
            self._card = None


class NetworkSlot:
    """The virtual reader's framing over TCP, which reaches the simulator without PC/SC.

    Each message is a two-byte length and a body. An empty answer means that there is no tag.
    """

    name = "PC/SC over TCP"
    _ASK_ATR = b"\x04"

    def __init__(self, link: Link, wait: float) -> None:
        self._link = link
        self._wait = wait
        self._pending = b""
        self._replies = Replies(link, self._feed)

    def check(self) -> None:
        self._exchange(self._ASK_ATR)

    def connect(self) -> bool:
        return bool(self._exchange(self._ASK_ATR))

    def transmit(self, apdu: bytes) -> bytes:
        if not (response := self._exchange(apdu)):
            raise tag_lost()
        return response

    def close(self) -> None:
        self._link.close()

    def _exchange(self, body: bytes) -> bytes:
        self._link.send(len(body).to_bytes(2) + body)
        return self._replies.require(bytes, self._wait)

    def _feed(self, data: bytes) -> list[bytes]:
        self._pending += data
        bodies = []
        while len(self._pending) >= (end := 2 + int.from_bytes(self._pending[:2])):
            bodies.append(self._pending[2:end])
            self._pending = self._pending[end:]
        return bodies
