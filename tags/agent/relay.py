"""The agent at work: one thread asks for work, and each busy device has one of its own."""

import logging
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from consortium.core.problems import Message, Refused
from tags.agent.server import Server, ServerDownError, UnpairedError
from tags.agent.storage import Folder
from tags.drivers import Condition, Order, Outcome, wire
from tags.drivers.addresses import Address
from tags.drivers.interface import Driver
from tags.drivers.registry import get_driver
from tags.drivers.sending import Sender

_logger = logging.getLogger(__name__)


@dataclass
class Relay:
    server: Server
    folder: Folder
    stop: threading.Event

    def run(self) -> None:
        """Until stopped or unpaired. Labels that are in a printer then are seen through."""
        senders: dict[int, threading.Thread] = {}
        try:
            with suppress(ServerDownError):  # raised only when stopping
                for device, report in self.folder.kept():
                    self.deliver(device, report)
                while not self.stop.is_set():
                    self._start_senders(senders)
        finally:
            self.stop.set()
            for sender in senders.values():
                sender.join()

    def deliver(self, device: int, report: dict[str, Any]) -> None:
        try:
            self.server.insist(f"devices/{device}/report/", report, self.stop)
        except (ServerDownError, UnpairedError):
            raise
        except Refused as refusal:
            _logger.error("%s %s", refusal.message, report)
        self.folder.forget(device, report)

    def _start_senders(self, senders: dict[int, threading.Thread]) -> None:
        work = self.server.insist("devices/work/", None, self.stop)
        for device in work["devices"]:
            sender = senders.get(device["id"])
            if device["has_work"] and not (sender and sender.is_alive()):
                sender = threading.Thread(target=self.send_to, args=(device,), name=device["name"])
                senders[device["id"]] = sender
                sender.start()
        self.stop.wait(work["ask_again_in"])

    def send_to(self, device: dict[str, Any]) -> None:
        try:
            grant = self.server.call(f"devices/{device['id']}/acquire/", {})
            if grant["lease"] is not None:
                self._hold(_RemoteLease(self, device["id"], grant["lease"]), device, grant)
        except Refused as refusal:
            _logger.warning("%s", refusal.message)

    def _hold(self, lease: "_RemoteLease", device: dict[str, Any], grant: dict[str, Any]) -> None:
        try:
            driver = get_driver(device["driver"])
            settings = driver.clean_settings(grant["settings"])
        except Refused as refusal:
            lease.carry_on(Condition.MISCONFIGURED, refusal.message)
        else:
            locate = partial(self._locate, driver, device["id"])
            Sender(driver, settings, locate, lease, self.stop, grant["unsettled"]).run()
        lease.release()

    def _locate(self, driver: Driver, device: int) -> Address:
        """Read afresh, so that a new address needs no restart."""
        if address := self.folder.load().addresses.get(str(device)):
            return driver.clean_address(address)
        raise Refused(
            "The agent has no address for this device. On its PC, run: "
            "jangseo agent address %(number)s ADDRESS",
            number=device,
        )


@dataclass
class _RemoteLease:
    """The server as a sender's dispatcher. While the server is down, the sender waits."""

    relay: Relay
    device: int
    number: int
    _reported: str = ""

    def carry_on(self, condition: Condition, reason: Message | None = None) -> bool:
        answer = self._ask("status", condition=condition, reason=reason and reason.to_json())
        return bool(answer and answer["carry_on"])

    def next_order(self, identity: str) -> Order | None:
        answer = self._ask("next", identity=identity[:200])
        order = wire.order_from_json(answer["order"]) if answer and answer["order"] else None
        # The server gives an order again if it has no report of it. One that was done stays done.
        return None if order is None or order.id == self._reported else order

    def begin(self, order_id: str) -> bool:
        answer = self._ask("begin", order=order_id)
        return bool(answer and answer["go_ahead"])

    def report(self, order_id: str, outcome: Outcome) -> None:
        self._reported = order_id
        report = {"order": order_id, **wire.outcome_to_json(outcome)}
        _logger.info("%s %s %s", outcome.result, outcome.uid, outcome.reason or "")
        self.relay.folder.keep(self.device, report)
        with suppress(ServerDownError, UnpairedError):  # it is delivered at the next start
            self.relay.deliver(self.device, report)

    def release(self) -> None:
        self._ask("release")

    def _ask(self, action: str, **body: object) -> Any:
        """The answer, or `None` if none will come."""
        path = f"devices/{self.device}/{action}/"
        try:
            return self.relay.server.insist(path, {"lease": self.number, **body}, self.relay.stop)
        except Refused as refusal:
            _logger.warning("%s", refusal.message)
            return None
