"""Trying a device out: is it there, can it write one label, and in which byte order?"""

import re

from django.db import transaction

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import Role
from tags.devices.models import DeskRequest, Device
from tags.devices.services import desk
from tags.drivers import Artwork, Band, TagWrite, Task
from tags.drivers.interface import REVERSE_BLOCKS, Feature
from tags.labels.models import LabelTemplate
from tags.labels.rendering.design import Face

_PATTERN = bytes(range(1, 13))
_ON_LOAN = 0xC2  # so that a test label in someone's pocket sets off no gate
_WAIT_SECONDS = 20


def check_connection(device: Device, *, actor: Actor) -> DeskRequest:
    actor.require(Role.CATALOGUER, device.library_id)
    return desk.ask(device, Task.IDENTIFY, actor=actor, wait=_WAIT_SECONDS)


@transaction.atomic
def write_test_label(device: Device, *, actor: Actor) -> DeskRequest:
    """Write a counting pattern that is no copy's number, and lock nothing."""
    actor.require(Role.CATALOGUER, device.library_id)
    device.lock()
    if device.runs.filter(state="running").exists():
        raise Refused("%(device)s is printing. Pause the run first.", device=device.name)
    if under_way := DeskRequest.objects.open().filter(device=device, is_test=True).first():
        return under_way
    if device.band is Band.UHF:
        tag = TagWrite(Band.UHF, b"", uii=bytes([0x31, _ON_LOAN]) + _PATTERN)
    else:
        afi = _ON_LOAN if Feature.AFI in device.make.features else None
        tag = TagWrite(Band.HF, _PATTERN, afi=afi)
    task = Task.PRINT if device.is_printer else Task.WRITE
    return desk.ask(device, task, actor=actor, wait=_WAIT_SECONDS, tag=tag, is_test=True)


def artwork(device: Device) -> Artwork:
    from tags.labels.rendering.raster import render

    face = Face(device.library.institution.name, "0000", title="시험 라벨 TEST")
    return render(LabelTemplate.objects.default().design, face, device.dpi)


def has_byte_order(device: Device) -> bool:
    return REVERSE_BLOCKS in device.make.settings


@transaction.atomic
def settle_byte_order(device: Device, seen: str, *, actor: Actor) -> bool:
    """Set the byte order from what another reader saw on the last test label.

    A device's own read-back cannot show it, as it turns the bytes both ways. Returns whether the
    order that the test was made with was right.
    """
    actor.require(Role.CATALOGUER, device.library_id)
    device.lock()
    test = device.requests.filter(is_test=True, state=DeskRequest.State.DONE).first()
    if test is None or not has_byte_order(device):
        raise Refused("There is no test label whose byte order could be checked.")
    first_block = re.sub(r"0x|[\s:,-]", "", seen.lower())[:8]
    right = first_block == _PATTERN[:4].hex()
    if not right and first_block != _PATTERN[3::-1].hex():
        raise Refused(
            "That is not the test label. Its first block reads 01 02 03 04 or 04 03 02 01."
        )
    was_reversed = test.settings[REVERSE_BLOCKS.name]
    device.settings = device.settings | {REVERSE_BLOCKS.name: was_reversed == right}
    audit.save(actor, device)
    return right
