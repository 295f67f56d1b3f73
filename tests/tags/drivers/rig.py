"""The sending logic on a simulator, with a list of orders in place of the server."""

import threading

from tags.drivers import Artwork, Band, Order, TagWrite, Task
from tags.drivers.registry import get_driver
from tags.drivers.sending import Sender
from tags.simulators import Roll
from tags.simulators.cli import SIMULATORS

BOX = Artwork(8, 8, bytes.fromhex("FF818181818181FF"))
HF = TagWrite(Band.HF, bytes(range(1, 15)), afi=0x07, dsfid=0x06)
UHF = TagWrite(Band.UHF, bytes([6, 2, 1, 0xB8]), uii=bytes.fromhex("25C2") + bytes(range(1, 9)))


class Orders:
    def __init__(self, orders, on_condition=None):
        self.waiting = list(orders)
        self.outcomes, self.conditions, self.reasons = [], [], []
        self._on_condition = on_condition or (lambda condition: True)

    def carry_on(self, condition, reason=None):
        self.conditions.append(condition)
        self.reasons += [str(reason)] if reason else []
        return self._on_condition(condition)

    def next_order(self, identity):
        return self.waiting.pop(0) if self.waiting else None

    def begin(self, order_id):
        return True

    def report(self, order_id, outcome):
        self.outcomes.append(outcome)

    @property
    def results(self):
        return [outcome.result for outcome in self.outcomes]


def simulator_for(slug, memory_bytes=112, **options):
    return SIMULATORS[slug](Roll(uhf=slug.endswith("uhf"), memory_bytes=memory_bytes), **options)


def labels(slug, count=1, tag=None):
    tag = tag or (UHF if slug.endswith("uhf") else HF)
    return [Order(f"A{number}", Task.PRINT, tag, BOX) for number in range(count)]


def send(slug, address, orders, on_condition=None, **settings):
    driver, dispatcher = get_driver(slug), Orders(orders, on_condition)
    settings = driver.clean_settings({"reply_wait": 10} | settings)
    where = driver.clean_address(address)
    Sender(driver, settings, lambda: where, dispatcher, threading.Event()).run()
    return dispatcher
