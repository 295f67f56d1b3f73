"""Jangseo's own work for a label, as a share of the one second that a printer takes.

The printers take no time here, so all the time that passes is ours: claiming the label, drawing
it, sending it, judging the read-back and recording it. The simulator's work is counted too.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import product
from pathlib import Path

from django.db import connection

from benchmarks.device_rig import rig
from benchmarks.harness import Figure, main
from tags.simulators import Faults
from tests.installation import wait_until

_PRINTER_SECONDS = 1


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    size = max(10, round(200 * scale))
    with rig(folder) as machines, ExitStack() as stack:
        from benchmarks import label_lanes
        from tags.devices.models import Device
        from tags.devices.services import equipment
        from tags.models import Attempt

        database = connection.display_name
        library, agent = label_lanes.set_up_library()
        lanes = []
        for seed, (slug, way) in enumerate(product(("zebra-hf", "sato-uhf"), (None, agent))):
            name = f"{slug}, {'through an agent' if way else 'direct'}"
            device = Device(library=library, name=name, driver=slug, agent=way)
            lanes.append(label_lanes.open_lane(stack, device, size, Faults(), seed))
        addresses = {lane.device.pk: lane.simulator.address for lane in lanes if lane.device.agent}
        machines.start_agent(equipment.issue_code(agent, actor=label_lanes.OPERATOR), addresses)
        for lane in lanes:
            lane.attend()
            wait_until(lambda lane=lane: machines.check() or not lane.left, lane.device.name)
            ends = Attempt.objects.filter(label__batch=lane.batch).values_list("finished_at")
            (first,), *_, (last,) = ends
            each = (last - first).total_seconds() / (size - 1)
            yield Figure(
                f"Own work for a label, % of a printer's second ({lane.device.name})",
                100 * each / _PRINTER_SECONDS,
                at_most=5,
                detail=f"{1000 * each:.1f} ms a label over {size} labels, on {database}",
            )


if __name__ == "__main__":
    main(measure)
