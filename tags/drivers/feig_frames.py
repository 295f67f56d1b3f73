"""Frames of the FEIG ISO host protocol. No I/O."""

import binascii
from dataclasses import dataclass

from tags.drivers.errors import garbled

_ANY_READER = 0xFF
_ADVANCED = 0x02
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True, slots=True)
class Reply:
    command: int
    status: int
    data: bytes


def crc(data: bytes) -> bytes:
    """CRC-16/MCRF4XX, low byte first: the CCITT one with every byte mirrored."""
    return binascii.crc_hqx(data.translate(_MIRRORED), 0xFFFF).to_bytes(2).translate(_MIRRORED)


def request(command: int, data: bytes = b"", *, advanced: bool) -> bytes:
    body = bytes([_ANY_READER, command]) + data
    head = bytes([_ADVANCED]) + (len(body) + 5).to_bytes(2) if advanced else bytes([len(body) + 3])
    return head + body + crc(head + body)


class ReplyReader:
    """Takes bytes however they were split or merged, in either kind of frame."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> list[Reply]:
        self._pending += data
        replies = []
        while len(pending := self._pending) >= 3:
            head = 3 if pending[0] == _ADVANCED else 1
            length = int.from_bytes(pending[1:3]) if head == 3 else pending[0]
            if len(pending) < length:
                break
            frame, self._pending = pending[:length], pending[length:]
            if length < head + 5 or crc(frame[:-2]) != frame[-2:]:
                raise garbled()
            replies.append(Reply(frame[head + 1], frame[head + 2], frame[head + 3 : -2]))
        return replies
