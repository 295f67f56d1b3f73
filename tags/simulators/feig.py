"""A FEIG reader in ISO host mode."""

from tags.simulators.chips import BLOCK, turned
from tags.simulators.desk import WRITING_COMMANDS, DeskSimulator

_OK, _NO_TAG, _UNKNOWN_COMMAND, _BAD_LENGTH = b"\x00", b"\x01", b"\x80", b"\x81"
_SCAN_MODE, _RADIO_ERROR, _MORE_DATA, _ISO_ERROR = b"\x82", b"\x83", b"\x94", b"\x95"
_TAGS_A_REPLY = 16


def _checksum(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0x8408 * (value & 1)
    return value.to_bytes(2, "little")


class FeigSimulator(DeskSimulator):
    scan_mode = False
    _unreported: tuple[bytes, ...] = ()

    def _receive(self, data: bytes) -> None:
        self._take(data)
        while len(self._unparsed) >= 5:
            advanced = self._unparsed[0] == 2
            length = int.from_bytes(self._unparsed[1:3]) if advanced else self._unparsed[0]
            if len(self._unparsed) < length:
                return
            frame, self._unparsed = self._unparsed[:length], self._unparsed[length:]
            body = frame[4 if advanced else 2 : -2]
            if not body or _checksum(frame[:-2]) != frame[-2:]:
                self._unparsed = b""  # a bad frame gets no reply
                return
            self._answer_frame(body[0], body[1:], advanced)

    def _answer_frame(self, command: int, data: bytes, advanced: bool) -> None:
        try:
            reply = bytes([0, command]) + self._execute(command, data)
        except IndexError:
            reply = bytes([0, command]) + _BAD_LENGTH
        if advanced or len(reply) > 252:
            reply = b"\x02" + (len(reply) + 5).to_bytes(2) + reply
        else:
            reply = bytes([len(reply) + 3]) + reply
        wrote = command == 0xB0 and any(code in WRITING_COMMANDS | {0x24} for code in data[:1])
        self._reply(reply + _checksum(reply), wrote=wrote)

    def _execute(self, command: int, data: bytes) -> bytes:
        if command == 0x65:
            return _OK + bytes([2, 6, 0, 0, 0x4D, 0, 8])
        if command == 0x69:
            return _OK
        if self.scan_mode:
            return _SCAN_MODE
        if command == 0xBF:
            answers = self._over_the_air(data[5:])
            return _OK + answers[0] if answers else _NO_TAG
        if command != 0xB0:
            return _UNKNOWN_COMMAND
        if data[0] == 0x01:
            return self._inventory(more=data[1] == 0x80)
        uid, rest = (data[2:10], data[10:]) if data[1] & 1 else (b"", data[2:])
        return self._host_command(data[0], uid, rest, with_locks=bool(data[1] & 8))

    def _inventory(self, *, more: bool) -> bytes:
        if not more:
            self._unreported = tuple(bytes([3, c.dsfid]) + bytes.fromhex(c.uid) for c in self.field)
        tags, self._unreported = self._unreported[:_TAGS_A_REPLY], self._unreported[_TAGS_A_REPLY:]
        if not tags:
            return _NO_TAG
        return (_MORE_DATA if self._unreported else _OK) + bytes([len(tags)]) + b"".join(tags)

    def _host_command(self, command: int, uid: bytes, rest: bytes, *, with_locks: bool) -> bytes:
        if command == 0x23:
            return self._read_blocks(uid, rest[0], rest[1], with_locks)
        if command in (0x22, 0x24):
            data = self._ordered(rest[3:])
            for index in range(rest[1]):
                number = bytes([rest[0] + index])
                block = data[index * BLOCK : (index + 1) * BLOCK]
                status = self._ask(0x22 if command == 0x22 else 0x21, uid, number + block)
                if status != _OK:
                    return status + number * status.startswith(_ISO_ERROR)
            return _OK
        answer = self._ask(command, uid, rest)
        if command == 0x2B and answer.startswith(_OK):
            dsfid, afi, blocks, size, model = answer[10:15]
            return bytes([0, dsfid]) + answer[9:1:-1] + bytes([afi, size, blocks, model])
        return answer

    def _read_blocks(self, uid: bytes, first: int, count: int, with_locks: bool) -> bytes:
        if not 0 < count * BLOCK <= 128:
            return b"\x11"
        answer = self._ask(0x23, uid, bytes([first, count - 1]))
        if not answer.startswith(_OK):
            return answer
        blocks = [answer[at : at + 1 + BLOCK] for at in range(1, len(answer), 1 + BLOCK)]
        listed = (bytes([block[0] * with_locks]) + self._ordered(block[1:]) for block in blocks)
        return bytes([0, count, BLOCK]) + b"".join(listed)

    def _ordered(self, data: bytes) -> bytes:
        return data if self._reverse_blocks else turned(data)

    def _ask(self, command: int, uid: bytes, rest: bytes) -> bytes:
        """A chip's answer, with the reader's status in place of its flags."""
        option = command == 0x23 or (command in WRITING_COMMANDS and uid[1:2] == b"\x07")
        flags = 0x02 | 0x20 * bool(uid) | 0x40 * option
        answers = self._over_the_air(bytes([flags, command]) + uid[::-1] + rest)
        if len(answers) != 1:
            return _RADIO_ERROR if answers else _NO_TAG
        return _ISO_ERROR + answers[0][1:] if answers[0][0] else answers[0]
