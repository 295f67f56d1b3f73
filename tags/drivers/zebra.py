"""Zebra printer-encoders: the R110Xi HF, and the current UHF models."""

import re
import time
from collections.abc import Callable
from functools import partial

from consortium.core.problems import Message, gettext_noop
from tags.drivers import zpl
from tags.drivers.addresses import Address
from tags.drivers.errors import SetupError
from tags.drivers.interface import (
    HF_FEATURES,
    REPLY_WAIT,
    REVERSE_BLOCKS,
    Driver,
    Feature,
    Kind,
    Setting,
    Settings,
)
from tags.drivers.links import Link, Replies, TcpLink
from tags.drivers.values import Artwork, Band, Condition, Outcome, Result, TagWrite
from tags.drivers.zpl_replies import Errors, Field, Identity, Reply, ReplyReader, Status, Variable

# A printer takes a tag type that it lacks for its own, so the model is the only warning.
_UNSUITED_MODELS = {
    Band.HF: re.compile(r"Z[DETQ]\d|R2844|.*UHF", re.IGNORECASE),
    Band.UHF: re.compile(r"R2844|.*(?<!U)HF", re.IGNORECASE),
}


class ZebraPrinter:
    def __init__(self, link: Link, band: Band, settings: Settings) -> None:
        self._link = link
        self._band = band
        self._wait: float = settings["reply_wait"]
        self._options = zpl.Options(
            settings.get("reverse_blocks", False), settings.get("tid_bytes", 12)
        )
        self._reader = ReplyReader()
        self._replies = Replies(link, self._sort)
        self._greeted = False
        self._order_id = ""
        self._fields: dict[int, str] = {}

    def identify(self) -> str:
        self._send(zpl.ASK_IDENTITY)
        found = self._replies.require(Identity, self._wait)
        if _UNSUITED_MODELS[self._band].match(found.model):
            raise SetupError(
                "This printer is a %(model)s, which cannot write %(band)s library tags.",
                model=found.model,
                band=self._band.name,
            )
        return f"{found.model} {found.firmware}"

    def status(self) -> Condition:
        self._send(zpl.ASK_STATUS)
        if status := self._replies.first(Status, self._wait):
            return status.condition
        self._send(zpl.ASK_ERRORS)
        errors = self._replies.first(Errors, self._wait / 3)
        return (errors and errors.condition) or Condition.SILENT

    def print_label(
        self,
        order_id: str,
        tag: TagWrite,
        artwork: Artwork | None,
        keep_waiting: Callable[[Condition], bool],
    ) -> Outcome:
        self._order_id, self._fields = order_id, {}
        self._send(zpl.verifying_format(order_id, tag, artwork, self._options))
        idle_since = None
        while True:
            heard = self._replies.first(Field, self._wait / 6)
            outcome = zpl.judge(tag, self._fields, self._options)
            if outcome and outcome.result is Result.VERIFIED:
                return outcome
            if heard:
                continue
            # Replies may come late, and a later one overrides an earlier one. So anything but
            # success stands only once the printer has been idle for a while.
            known = dict(self._fields)
            condition = self.status()
            if condition is not Condition.READY or self._fields != known:
                idle_since = None
            elif idle_since is None:
                idle_since = time.monotonic()
            elif time.monotonic() - idle_since >= self._wait:
                reason = Message("The printer finished without sending the read-back.")
                return outcome or Outcome(Result.UNCERTAIN, reason=reason)
            if not keep_waiting(Condition.BUSY if condition is Condition.READY else condition):
                reason = Message("Printing was stopped while this label was in the printer.")
                return Outcome(Result.UNCERTAIN, reason=reason)

    def discard(self) -> None:
        self._send(zpl.DROP_ALL_FORMATS)

    def close(self) -> None:
        self._link.close()

    def _send(self, command: bytes) -> None:
        if not self._greeted:
            self._greeted = True
            self._greet()
        self._link.send(command)

    def _greet(self) -> None:
        # Half a format from a dropped line would otherwise swallow the start of the next.
        self._link.send(zpl.DROP_PARTIAL_FORMAT)
        if self._band is Band.HF:
            return
        # In another language a current model would print each status query on a label.
        self._link.send(zpl.ASK_LANGUAGE)
        language = self._replies.first(Variable, self._wait)
        if language and language.value != "?" and "zpl" not in language.value.lower():
            raise SetupError(
                "The printer's command language is %(language)s. Set it to ZPL.",
                language=language.value,
            )

    def _sort(self, data: bytes) -> list[Reply]:
        """Keep this label's fields aside, since they arrive among the answers to queries."""
        replies = self._reader.feed(data)
        for reply in replies:
            if isinstance(reply, Field) and reply.order_id == self._order_id:
                self._fields[reply.number] = reply.data
        return replies


def _connect(band: Band, address: Address, settings: Settings) -> ZebraPrinter:
    return ZebraPrinter(TcpLink(address), band, settings)


ZEBRA_HF = Driver(
    slug="zebra-hf",
    name="Zebra R110Xi (HF)",
    band=Band.HF,
    kind=Kind.PRINTER,
    features=HF_FEATURES,
    connect=partial(_connect, Band.HF),
    default_port=9100,
    settings=(REVERSE_BLOCKS, REPLY_WAIT),
)
ZEBRA_UHF = Driver(
    slug="zebra-uhf",
    name="Zebra ZT, ZD, ZE (UHF)",
    band=Band.UHF,
    kind=Kind.PRINTER,
    features=frozenset({Feature.LOCK, Feature.PASSWORD}),
    connect=partial(_connect, Band.UHF),
    default_port=9100,
    settings=(
        Setting(
            "tid_bytes",
            gettext_noop("Bytes in the chip's TID"),
            12,
            gettext_noop("Lower this only if every label is voided."),
            choices={12: "12", 8: "8", 4: "4"},
        ),
        REPLY_WAIT,
    ),
)
