"""A SATO CL4NX with the HF module, or with the UHF module if its roll is UHF."""

import re

from tags.simulators.chips import BLOCK, Chip, ChipRefusal, turned
from tags.simulators.faults import Fault
from tags.simulators.printer import PrinterSimulator

# A new start of text abandons a job that never got its end.
_INPUT = re.compile(r"\x12(P[A-Z])|([\x05\x18])|\x02([^\x02\x03\x12]*)\x03")
_HF_WRITE = re.compile(r"RK[235],(?:(\d),)?d(\d+),([0-9A-F]+)((?:,[a-z]{3}:\w+)*)")
_UHF_WRITE = re.compile(r"IP0e:h((?:,[a-z]{3}:[0-9A-F]+)+);")
_ACK, _NAK = b"\x06", b"\x15"
_STATUS_4_HEAD = b"\x00\x00\x00\x1c\x05"


class SatoSimulator(PrinterSimulator):
    _JOB_START = b"\x1bQ"

    _keeps_results = False
    _result = ""
    _result_is_new = False
    _stale: tuple[str, ...] = ()

    def _parse(self) -> None:
        while found := _INPUT.search(self._unparsed):
            self._unparsed = self._unparsed[found.end() :]
            request, control, job = found.groups()
            if job is not None:
                self._accept(job)
            elif request == "PG":
                self._send(_frame(self._status()))
            elif request == "PK":
                self._give_result()
            elif request == "PH" or control == "\x18":
                self._send(_NAK if self._error() else _ACK)
                self._cancel()
            else:
                self._send(self._status_4() if control else _NAK)

    def _accept(self, job: str) -> None:
        commands = job.split("\x1b")
        if "RU,01" in commands:
            self._keeps_results = True
        if any(re.fullmatch(r"Q\d+", command) for command in commands):
            self._queue.append(job)

    def _error(self) -> int:
        stoppages: dict[Fault | None, int] = {Fault.HEAD_OPEN: 13, Fault.OUT_OF_LABELS: 14}
        return stoppages.get(self.stoppage, 30 * self._halted)

    def _status(self) -> str:
        error = self._error()
        state = 5 if error else 3 if self._queue else 0
        return f"PS{state},RS0,RE0,PE{2 * (error == 14)},EN{error:02},BT0,Q{len(self._queue):06}"

    def _status_4(self) -> bytes:
        letter = {13: "b", 14: "c", 30: "o"}.get(self._error(), "G" if self._queue else "A")
        return _STATUS_4_HEAD + f"\x02  {letter}{len(self._queue):06}{'':16}\x03".encode()

    def _give_result(self) -> None:
        working = self._queue and not self._error()
        result, *rest = self._stale or (self._result,)
        stale, self._stale = bool(self._stale), tuple(rest)
        if working or not self._keeps_results or not result:
            self._send(_NAK)
        elif self._result_is_new and not stale:
            self._result_is_new = False
            self._send_result(_frame(result + "\r\n"))
        else:
            self._send(_frame(result + "\r\n"))

    def _print(self, job: str) -> None:
        commands = job.split("\x1b")
        chip = self.roll.blank()
        try:
            for command in commands:
                self._encode(chip, command)
        except (ChipRefusal, ValueError, KeyError):
            # The job stays at the head of the queue, and prints again once the error is cleared.
            self._queue.appendleft(job)
            self._halted = True
        if self.faults.happens(Fault.STALE_RESULT) and not self._halted:
            self._stale = (self._result,) * 3
        self._result, self._result_is_new = _result(chip, written=not self._halted), True
        self._eject(chip, void=self._halted, dots=b"".join(map(_graphic, commands)))
        if self.faults.happens(Fault.STATUS_FRAME):
            self._send(self._status_4())

    def _encode(self, chip: Chip, command: str) -> None:
        if not command.startswith(("RK", "IP0")):
            return
        found = (_UHF_WRITE if self.roll.uhf else _HF_WRITE).fullmatch(command)
        if not found:
            raise ChipRefusal
        # The printer checks its own writes, so a wrong bit is a failure like any other.
        bad = self.faults.happens(Fault.VOID) or self.faults.happens(Fault.WRONG_BIT)
        if self.roll.uhf:
            _write_uhf(chip, dict(_options(found[1])), bad)
            return
        data = bytes.fromhex(found[3])
        if len(data) != int(found[2]):
            raise ChipRefusal
        _write_hf(chip, turned(data) if self._reverse_blocks else data, _options(found[4]), bad)

    def _forget(self) -> None:
        self._keeps_results, self._result, self._stale, self._unparsed = False, "", (), ""


def _frame(body: str) -> bytes:
    return f"\x02{len(body)},{body}\x03".encode()


def _options(text: str) -> list[tuple[str, str]]:
    return re.findall(r"([a-z]{3}):(\w+)", text)


def _write_hf(chip: Chip, data: bytes, options: list[tuple[str, str]], bad: bool) -> None:
    given = dict(options)
    chip.write(int(given.get("wsb", 0)) * BLOCK, data[:BLOCK] if bad else data)
    if bad:
        raise ChipRefusal
    for key, lock, name in (("afi", "afl", "afi"), ("dsf", "dsl", "dsfid"), ("eas", "eal", "eas")):
        if key in given:
            chip.put(name, given[key] == "1" if name == "eas" else int(given[key], 16))
        if given.get(lock) == "1":
            chip.locks.add(name)
    firsts, counts = ([int(v) for k, v in options if k == key] for key in ("lbs", "lbn"))
    for first, count in zip(firsts, counts, strict=True):
        chip.lock_blocks(first, count)


def _write_uhf(chip: Chip, given: dict[str, str], bad: bool) -> None:
    if len(given["epc"]) % 4 or len(given.get("usr", "")) % 4:
        raise ChipRefusal
    epc = bytes.fromhex(given["epc"])
    control_word = len(epc) // 2 << 11 | int(given.get("afi", "0"), 16)
    chip.write_uii(0, control_word.to_bytes(2) + (epc[:2] if bad else epc))
    if bad:
        raise ChipRefusal
    if "usr" in given:
        chip.write(0, bytes.fromhex(given["usr"]))


def _result(chip: Chip, *, written: bool) -> str:
    if chip.uii_bank:
        return f"1,N,EP:{chip.uii[2:].hex().upper()},ID:{chip.uid}" if written else "0,E,ID:"
    return f"1,N,UI:{chip.uid}" if written else "0,A,UI:"


def _graphic(command: str) -> bytes:
    found = re.fullmatch(r"GH(\d{3})(\d{3})([0-9A-F]*)", command)
    if found and len(found[3]) == int(found[1]) * int(found[2]) * 16:
        return bytes.fromhex(found[3])
    return b""
