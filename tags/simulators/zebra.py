"""A Zebra printer-encoder: the R110Xi HF, or a current UHF model if its roll is UHF."""

import re
from functools import cached_property

from tags.simulators.faults import Fault
from tags.simulators.printer import PrinterSimulator
from tags.simulators.zebra_format import Format, LabelPass

_IMMEDIATE = re.compile(r'~(HQ..|RV.|(?!HQ|RV)[^~^]{2})|! U1 getvar "([^"]*)"\r\n|\^XZ', re.I)
_MAX_FORMAT_CHARACTERS = 2_000_000


class ZebraSimulator(PrinterSimulator):
    _JOB_START = b"^XA"
    _STOPPAGES = (*PrinterSimulator._STOPPAGES, Fault.SILENT_OUT_OF_LABELS)

    language = "zpl"
    _late = b""

    @cached_property
    def model(self) -> str:
        return "ZT411-203dpi" if self.roll.uhf else "R110Xi HF-200dpi"

    @cached_property
    def _log(self) -> list[str]:
        return []

    def _parse(self) -> None:
        # A tilde command acts on arrival, even from inside a field.
        while found := _IMMEDIATE.search(self._unparsed):
            before, after = self._unparsed[: found.start()], self._unparsed[found.end() :]
            if found[1]:
                self._unparsed = after if found[1].upper() in ("JA", "JX") else before + after
                self._act(found[1].upper())
            elif found[2] is not None:
                self._unparsed = before + after
                self._answer_variable(found[2])
            else:
                self._unparsed = after
                if "^XA" in before:
                    self._queue.append(before[before.index("^XA") :])
        self._unparsed = self._unparsed[-_MAX_FORMAT_CHARACTERS:]

    def _act(self, command: str) -> None:
        if command == "JA":
            self._cancel()
        elif command == "PS":
            self._halted = False
        elif self.stoppage is Fault.SILENT_OUT_OF_LABELS:
            return
        elif command == "HS":
            late, self._late = self._late, b""
            self._send(self._host_status() + late)
        elif command == "HI":
            self._send(f"\x02{self.model},V60.17.7Z,8,8192KB\x03\r\n".encode())
        elif command == "HQES":
            mask = (self.stoppage is Fault.OUT_OF_LABELS) | (self.stoppage is Fault.HEAD_OPEN) << 2
            errors = f"   ERRORS:         {mask > 0:d} 00000000 {mask:08X}"
            lines = ["\x02", "  PRINTER STATUS", errors, "   WARNINGS:  0 00000000 00000000"]
            self._send("\r\n".join([*lines, "\x03"]).encode())
        elif command == "HL":
            self._send_log()

    def _answer_variable(self, name: str) -> None:
        if self.roll.uhf:
            self._send(f'"{self.language if name == "device.languages" else "?"}"'.encode())

    def _host_status(self) -> bytes:
        out, opened = self.stoppage is Fault.OUT_OF_LABELS, self.stoppage is Fault.HEAD_OPEN
        partial = "^XA" in self._unparsed
        lines = (
            f"030,{out:d},{self._halted:d},0272,{len(self._queue):03},0,0,{partial:d},000,0,0,0",
            f"001,0,{opened:d},0,1,9,6,0,00000000,1,000",
            "1234,0",
        )
        return "".join(f"\x02{line}\x03\r\n" for line in lines).encode()

    def _send_log(self) -> None:
        self._send("".join(f"{line}\r\n" for line in self._log).encode("latin-1"))
        self._log.clear()

    def _print(self, job: str) -> None:
        form = Format(job)
        if form.asks_for_log:
            self._send_log()
        for _ in range(min(form.quantity, 1000) * form.uses_label):
            succeeded = any(self._try_label(form) for _ in range(min(form.tries, 10)))
            if not succeeded and form.pauses_on_failure:
                self._queue.appendleft(job)
                self._halted = True
                return

    def _try_label(self, form: Format) -> bool:
        silent = self.faults.happens(Fault.SILENT_VOID)
        chip = self.roll.blank()
        label = LabelPass(
            chip,
            reverse_blocks=self._reverse_blocks,
            bad_chip=self.faults.happens(Fault.VOID) or silent,
            wrong_bit=self.faults.happens(Fault.WRONG_BIT),
        )
        label.run(form.commands)
        self._log[:] = [*self._log, *label.log][-1000:]
        self._eject(chip, void=label.failed, dots=form.dots)
        if silent:
            return False
        if self.faults.happens(Fault.EMPTY_REPLY_FIRST):
            self._send(label.replies(empty=True))
        if self.faults.happens(Fault.LATE_REPLY):
            self._late += label.replies()
        else:
            self._send_result(label.replies())
        return not label.failed

    def _forget(self) -> None:
        self._log.clear()
        self._unparsed, self._late = "", b""
