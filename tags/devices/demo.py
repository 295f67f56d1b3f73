"""A simulated printer and a simulated desk encoder for the first library."""

import socket
import sys

from django.conf import settings

from consortium.demo import Companion, Demo
from tags.devices.models import Device, DirectAccess

_LOOPBACK = "127.0.0.1"
# By driver: the device's name, the file that shows its chips, and the simulator's options.
_SIMULATED = {
    "zebra-hf": ("모의 프린터 (Simulated printer)", "simulated-chips.jsonl", "--label-seconds=0.2"),
    "feig": ("모의 리더기 (Simulated encoder)", "simulated-desk-chips.jsonl", "--feed-after=5"),
}


def populate(demo: Demo) -> None:
    access = DirectAccess.load()
    access.networks = f"{access.networks}\n{_LOOPBACK}/32".strip()
    access.save()
    for driver, (name, *_) in _SIMULATED.items():
        Device.objects.create(
            library=demo.libraries[0], name=name, driver=driver, address=f"{_LOOPBACK}:9100"
        )


def companions() -> list[Companion]:
    found = []
    for driver, (name, file, option) in _SIMULATED.items():
        with socket.create_server((_LOOPBACK, 0)) as probe:
            port = probe.getsockname()[1]
        ours = Device.objects.filter(name=name, driver=driver, address__startswith=_LOOPBACK)
        if ours.update(address=f"{_LOOPBACK}:{port}"):
            chips = settings.DATA_DIR / file
            options = [f"--port={port}", f"--chips={chips}", "--memory=316", option]
            argv = [sys.executable, "-m", "tags.simulators", driver, *options]
            found.append(Companion(driver, argv, f"{name}: {_LOOPBACK}:{port} → {chips}"))
    return found
