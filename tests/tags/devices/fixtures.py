"""Devices with a simulator behind them, for any app's tests."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass

import pytest

from tags.devices.models import Device
from tags.devices.services import direct, equipment, senders
from tags.simulators import Roll
from tags.simulators.cli import SIMULATORS
from tests.factories import SYSTEM


@dataclass
class Simulated:
    device: Device
    simulator: object

    def settle(self):
        """Do here what a worker would, until the device has no work. Then reload your rows."""
        while senders.unattended(Device.objects.filter(pk=self.device.pk)).exists():
            direct.drive(self.device.pk, threading.Event())
        self.device.refresh_from_db()


@contextmanager
def simulated(library, driver, *, reply_wait=10, **options):
    """Register a device of the library, with a simulator that is given the options."""
    equipment.allow_networks("127.0.0.1", actor=SYSTEM)
    with SIMULATORS[driver](Roll(uhf=driver.endswith("uhf")), **options) as simulator:
        device = Device(
            library=library,
            name=driver,
            driver=driver,
            address=simulator.address,
            settings={"reply_wait": reply_wait},
        )
        yield Simulated(equipment.save_device(device, actor=SYSTEM), simulator)


@pytest.fixture
def printer(library):
    with simulated(library, "zebra-hf", attend_after=0.05) as made:
        yield made


@pytest.fixture
def desk_encoder(library):
    """`.simulator.place()` lays a blank tag on it and returns the chip; `.clear()` lifts all."""
    with simulated(library, "feig") as made:
        yield made
