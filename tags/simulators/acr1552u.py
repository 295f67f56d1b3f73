"""An ACR1552U and the tags on it, speaking the protocol of the virtual PC/SC reader."""

from tags.simulators.desk import WRITING_COMMANDS, DeskSimulator
from tags.simulators.ports import VirtualReaderPort

_ATR = bytes.fromhex("3B8F8001804F0CA0000003060B00140000000077")
_DONE = bytes.fromhex("C003009000")
_NO_ANSWER = bytes.fromhex("C003016401")
_OK = b"\x90\x00"
_UNSUPPORTED = b"\x6a\x81"


class AcrSimulator(DeskSimulator):
    _in_session = False

    def _tick(self) -> None:
        super()._tick()
        if isinstance(self._port, VirtualReaderPort):
            self._port.tag_present = bool(self.field)

    def _receive(self, data: bytes) -> None:
        self._take(data)
        while len(self._unparsed) >= (end := 2 + int.from_bytes(self._unparsed[:2])):
            body, self._unparsed = self._unparsed[2:end], self._unparsed[end:]
            if len(body) == 1 and body != b"\x04":
                self._in_session = False  # power off, power on or reset
                continue
            answer, wrote = self._respond(body) if self.field else (b"", False)
            self._reply(len(answer).to_bytes(2) + answer, wrote=wrote)

    def _respond(self, apdu: bytes) -> tuple[bytes, bool]:
        if apdu == b"\x04":
            return _ATR, False
        if apdu[:2] == b"\xff\xca":
            return bytes.fromhex(self.field[0].uid)[::-1] + _OK, False
        if apdu[:3] != b"\xff\xc2\x00" or len(apdu) < 7:
            return _UNSUPPORTED, False
        objects = apdu[5 : 5 + apdu[4]]
        if apdu[3] == 0:
            self._in_session = objects[:1] == b"\x81"
            return _DONE + _OK, False
        if not self._in_session:
            return bytes.fromhex("C003016A81") + _OK, False
        if apdu[3] == 2:
            return _DONE + bytes.fromhex("8F0100") + _OK, False
        return self._transceive(objects)

    def _transceive(self, objects: bytes) -> tuple[bytes, bool]:
        timed = objects.startswith(b"\x5f\x46\x04")
        objects = objects[7 * timed :]
        if len(objects) < 4 or objects[0] != 0x95 or objects[1] != len(objects) - 2:
            return bytes.fromhex("C003016700") + _OK, False
        wrote = objects[3] in WRITING_COMMANDS
        answers = self._over_the_air(objects[2:])
        # Without a timer the reader gives up on a write before the chip has finished it.
        if not answers or (wrote and not timed):
            return _NO_ANSWER + _OK, wrote
        reception = bytes([0x92, 1, 0, 0x96, 2, 2 * (len(answers) > 1), 0])
        return _DONE + reception + bytes([0x97, len(answers[0])]) + answers[0] + _OK, wrote
