"""SATO CL4NX printer-encoders, with the HF or the UHF module."""

import time
from collections.abc import Callable
from functools import partial

from consortium.core.problems import Message, gettext_noop
from tags.drivers import sbpl
from tags.drivers.addresses import Address
from tags.drivers.interface import (
    HF_FEATURES,
    REPLY_WAIT,
    REVERSE_BLOCKS,
    Driver,
    Kind,
    Setting,
    Settings,
)
from tags.drivers.links import Link, Replies, TcpLink
from tags.drivers.values import Artwork, Band, Condition, Outcome, Proof, Result, TagWrite

_CAPACITIES = {2: 160, 3: 256}
_LONGEST_POLL_SECONDS = 0.1


class SatoPrinter:
    def __init__(self, link: Link, settings: Settings) -> None:
        self._link = link
        self._settings = settings
        self._wait: float = settings["reply_wait"]
        self._replies = Replies(link, sbpl.ReplyReader().feed)

    def identify(self) -> str:
        """The printer has no command that gives its model."""
        self._link.send(sbpl.KEEP_RESULTS)
        return "SATO SBPL"

    def status(self) -> Condition:
        return self._status().condition

    def print_label(
        self,
        order_id: str,
        tag: TagWrite,
        artwork: Artwork | None,
        keep_waiting: Callable[[Condition], bool],
    ) -> Outcome:
        # A result carries no job id and is repeated until the next label is done. Only one that
        # differs from the result before the job can be this label's.
        before = self._last_write()
        options = {k: v for k, v in self._settings.items() if k != REPLY_WAIT.name}
        self._link.send(sbpl.job(tag, artwork, **options))
        active_at, pause = time.monotonic(), 0.002
        while True:
            condition = self.status()
            if condition is Condition.TAG_ERROR:
                return self._cancel_failed_job()
            if condition is not Condition.READY:
                active_at = time.monotonic()
            elif (after := self._last_write()) != before and after.written is not None:
                return _judge(tag, after)
            elif time.monotonic() - active_at >= self._wait:
                reason = Message("The printer finished without giving a new result.")
                return Outcome(Result.UNCERTAIN, reason=reason)
            if not keep_waiting(Condition.BUSY if condition is Condition.READY else condition):
                reason = Message("Printing was stopped while this label was in the printer.")
                return Outcome(Result.UNCERTAIN, reason=reason)
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_POLL_SECONDS)

    def discard(self) -> None:
        self._link.send(sbpl.CANCEL)
        time.sleep(min(0.5, self._wait / 6))

    def close(self) -> None:
        self._link.close()

    def _status(self) -> sbpl.Status:
        self._link.send(sbpl.ASK_STATUS)
        return self._replies.require(sbpl.Status, self._wait)

    def _last_write(self) -> sbpl.LastWrite:
        """Ask only after a status, whose answer clears any stray NAK out of the way."""
        self._link.send(sbpl.ASK_RESULT)
        return self._replies.require(sbpl.LastWrite, self._wait)

    def _cancel_failed_job(self) -> Outcome:
        """A stopped job prints when the error is cleared, so it is void only once it is gone."""
        self.discard()
        status = self._status()
        if status.labels_left == 0 and self._last_write().written is False:
            return _VOID
        reason = Message("The printer stopped at a bad chip, and may still print this label.")
        return Outcome(Result.UNCERTAIN, reason=reason)


_VOID = Outcome(Result.VOID, reason=Message("The printer voided the label."))


def _judge(tag: TagWrite, result: sbpl.LastWrite) -> Outcome:
    if not result.written:
        return _VOID
    if not result.uid:
        reason = Message("The printer reported success, but not the chip's UID.")
        return Outcome(Result.UNCERTAIN, reason=reason)
    if result.epc != tag.uii[2:].hex().upper():
        reason = Message("What was read back from the chip differs from what was sent.")
        return Outcome(Result.UNCERTAIN, result.uid, reason=reason)
    # Of all that was written, the printer shows only the UII.
    all_shown = tag.band is Band.UHF and not tag.memory
    return Outcome(Result.VERIFIED, result.uid, Proof.READ_BACK if all_shown else Proof.FLAG)


def _connect(address: Address, settings: Settings) -> SatoPrinter:
    return SatoPrinter(TcpLink(address), settings)


_sato = partial(Driver, kind=Kind.PRINTER, connect=_connect, default_port=9100)

SATO_HF = _sato(
    slug="sato-hf",
    name="SATO CL4NX (HF)",
    band=Band.HF,
    features=HF_FEATURES,
    settings=(
        Setting(
            "chip_type",
            gettext_noop("Chips on the roll"),
            2,
            choices={2: "NXP ICODE", 3: "TI Tag-it HF-I", 5: "Infineon my-d"},
        ),
        REVERSE_BLOCKS,
        REPLY_WAIT,
    ),
    capacity=lambda settings: _CAPACITIES.get(settings["chip_type"], 1024),
)
SATO_UHF = _sato(
    slug="sato-uhf",
    name="SATO CL4NX (UHF)",
    band=Band.UHF,
    features=frozenset(),
    settings=(REPLY_WAIT,),
)
