"""A worker's own way to a device."""

import logging
import threading
import time
from dataclasses import replace

from django import db

from consortium.core import network
from consortium.core.problems import Refused
from tags.devices.models import Device, DirectAccess
from tags.devices.services.dispatch import Lease
from tags.drivers import Condition, Outcome
from tags.drivers.addresses import Address, Scheme
from tags.drivers.sending import Sender

_REPORT_TRIES = 30

_logger = logging.getLogger(__name__)
_stopping = threading.Event()


def locate(device: Device) -> Address:
    """The device's address, with its host replaced by a vetted IP address."""
    address = device.make.clean_address(device.address)
    if address.scheme is not Scheme.TCP:
        return address  # only an administrator can have entered it
    allowed = network.parse_networks(DirectAccess.load().networks)
    return replace(address, place=network.vet(address.place, allowed))


def start_thread(device_id: int) -> None:
    """Give the device a thread of its own, so that stalled printers cannot fill the pool."""
    threading.Thread(target=_drive, args=(device_id,), name=f"device {device_id}").start()


def stop_threads() -> None:
    """Tell this process's threads to end, because the worker is shutting down."""
    _stopping.set()


def _drive(device_id: int) -> None:
    try:
        drive(device_id, _stopping)
    except Exception:
        _logger.exception("Sending to device %s stopped", device_id)
    finally:
        db.connection.close()


def drive(device_id: int, stop: threading.Event) -> None:
    """Do a device's work, unless another worker is at it."""
    device = Device.objects.filter(pk=device_id, agent=None).first()
    if device is None or not (lease := _PatientLease.acquire(device)):
        return
    try:
        unsettled = device.unsettled_at is not None
        settings = device.full_settings
        Sender(device.make, settings, lambda: locate(device), lease, stop, unsettled).run()
    except Refused as refusal:
        lease.carry_on(Condition.MISCONFIGURED, refusal.message)
    except BaseException:
        lease.release(crashed=True)
        raise
    lease.release()


class _PatientLease(Lease):
    def report(self, order_id: str, outcome: Outcome) -> None:
        """Outlast a restart of the database, since a result that is lost leaves a doubt."""
        for tries_left in reversed(range(_REPORT_TRIES)):
            try:
                return super().report(order_id, outcome)
            except (db.OperationalError, db.InterfaceError):
                if not tries_left:
                    raise
                db.connection.close()
                time.sleep(1)
        return None
