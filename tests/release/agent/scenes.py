"""The situations in which the conversations were recorded, and are played again.

04f71dc and today's code both run this, so the caller hands in `services`: an object with the
modules `equipment`, `runs`, `desk` and `trial`.
"""

from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass

from tags.devices.models import Device
from tags.drivers import Band, TagWrite
from tags.models import Label
from tags.profiles.services import set_tag_password
from tags.simulators import Fault, Roll
from tags.simulators.cli import SIMULATORS
from tests.catalog.factories import make_copy
from tests.factories import SYSTEM
from tests.tags.factories import make_batch

SERVER = "https://jangseo.example"
_FIRST_UID = Roll(seed=1).blank().uid


@dataclass(frozen=True)
class Scene:
    driver: str
    ask: Callable
    """Gives the device its work, on the server."""
    tags: int = 0
    used: bool = False
    """Whether the tags on the encoder hold data."""
    fault: Fault | None = None
    has_address: bool = True

    def add_device(self, services, agent):
        device = Device(library=agent.library, name="장비", driver=self.driver, agent=agent)
        return services.equipment.save_device(device, actor=SYSTEM)

    @contextmanager
    def simulator(self):
        roll = Roll(uhf=self.driver.endswith("uhf"), seed=1)
        with SIMULATORS[self.driver](roll) as simulator:
            for _ in range(self.tags):
                chip = simulator.place()
                if self.used:
                    chip.memory[:8] = b"old data"
            if self.fault:
                simulator.faults.cue(self.fault)
            yield simulator


def _batch(device, **options):
    set_tag_password(device.library, "1A2B3C4D", actor=SYSTEM)
    return make_batch(device.library, [make_copy(device.library, "EM0000000001")], **options)


def _identify(services, device):
    services.trial.check_connection(device, actor=SYSTEM)


def _print(services, device):
    options = {"encoding": "iso28560-4"} if device.driver.endswith("uhf") else {}
    services.runs.start_run(_batch(device, **options), device, actor=SYSTEM)


def _read(services, device):
    services.desk.read_tag(device, actor=SYSTEM)


def _read_briefly(services, device):
    services.desk.read_tag(device, actor=SYSTEM, wait=1)


def _read_all(services, device):
    services.desk.read_all(device, actor=SYSTEM)


def _write(services, device):
    services.desk.write_label(device, _batch(device).labels.get(), actor=SYSTEM)


def _rewrite(services, device):
    tag = TagWrite(Band.HF, b"new data", afi=0xC2, dsfid=6, locked_blocks=(1,))
    services.desk.write_tag(device, tag, actor=SYSTEM, uid=_FIRST_UID)


SCENES = {
    "idle": Scene("zebra-hf", lambda services, device: None),
    "identify": Scene("zebra-hf", _identify),
    "print": Scene("zebra-hf", _print),
    "print uhf": Scene("zebra-uhf", _print),
    "print void": Scene("zebra-hf", _print, fault=Fault.VOID),
    "print in doubt": Scene("zebra-hf", _print, fault=Fault.POWER_OFF),
    "no address": Scene("zebra-hf", _print, has_address=False),
    "read": Scene("feig", _read, tags=1, used=True),
    "read no tag": Scene("feig", _read_briefly),
    "read several tags": Scene("feig", _read, tags=2),
    "read all": Scene("feig", _read_all, tags=2, used=True),
    "write": Scene("feig", _write, tags=1),
    "write occupied": Scene("feig", _write, tags=1, used=True),
    "rewrite": Scene("feig", _rewrite, tags=1, used=True),
}


def work_once(relay):
    """One round of the agent's work, without its threads."""
    for device in relay.server.call("devices/work/")["devices"]:
        relay.send_to(device)


def on_chips(simulator):
    return [
        {
            "uid": chip.uid,
            "memory": chip.memory.hex(),
            "uii": bytes(chip.uii_bank or b"").hex(),
            "afi": chip.afi,
            "dsfid": chip.dsfid,
            "picture": chip.picture,
        }
        for chip in simulator.roll.used.values()
    ]


def on_server(device):
    device.refresh_from_db()
    return {
        "device": [device.condition, device.identity, device.reason],
        "labels": list(
            map(list, Label.objects.order_by("pk").values_list("state", "uid", "proof"))
        ),
        "runs": [run.state for run in device.runs.all()],
        "requests": [[each.state, each.uid, each.found] for each in device.requests.all()],
    }
