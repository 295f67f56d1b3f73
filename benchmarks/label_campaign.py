"""Write labels on every kind of device, both ways, while things go wrong. Then count the chips.

Lines drop, chips fail, rolls run out, tasks are delivered again, worker and agent are killed and
the web server restarts. The seed fixes the devices' faults; where a kill lands is up to the clock.
"""

import argparse
import random
import sys
import tempfile
import time
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.device_rig import Rig, rig
from tags.drivers.interface import Kind
from tags.drivers.registry import drivers
from tags.simulators import Fault, Faults
from tags.simulators.cli import SIMULATORS

_LEASE_SECONDS = 8
_REPLY_WAIT_SECONDS = 2
_DESK_SHARE = 0.02  # of all labels, for each desk encoder
_FAULT_RATE = 0.003
_PATIENCE_SECONDS = 180


def _faults(kind: Kind, seed: int) -> Faults:
    # A desk encoder has a chance at each of a label's writes, not one a label.
    rate = _FAULT_RATE if kind is Kind.PRINTER else _FAULT_RATE / 2
    faults = Faults(dict.fromkeys(Fault, rate), seed)
    # However short the campaign, each device has these.
    for after, fault in enumerate((Fault.VOID, Fault.DROP_AFTER_PRINTING, Fault.OUT_OF_LABELS)):
        faults.cue(fault, after=after)
    return faults


def _open_lanes(stack: ExitStack, machines: Rig, labels: int, seed: int) -> list[Any]:
    from benchmarks import label_lanes
    from tags.devices.models import Device
    from tags.devices.services import equipment

    library, agent = label_lanes.set_up_library()
    desk_size = max(2, round(labels * _DESK_SHARE))
    sizes = {Kind.DESK: desk_size, Kind.PRINTER: -(-(labels - 4 * desk_size) // 8)}
    lanes = []
    for number, (slug, way) in enumerate(product(SIMULATORS, (None, agent)), start=100 * seed):
        name, kind = f"{slug}, {'agent' if way else 'direct'}", drivers()[slug].kind
        settings = {"reply_wait": _REPLY_WAIT_SECONDS}
        device = Device(library=library, name=name, driver=slug, agent=way, settings=settings)
        faults = _faults(kind, number)
        lanes.append(label_lanes.open_lane(stack, device, sizes[kind], faults, number))
    addresses = {lane.device.pk: lane.simulator.address for lane in lanes if lane.device.agent}
    machines.start_agent(equipment.issue_code(agent, actor=label_lanes.OPERATOR), addresses)
    return lanes


def _operate(machines: Rig, lanes: list[Any], kills: int, dice: random.Random) -> None:
    from tags.devices.services import dispatch
    from tags.devices.services import senders as sender_services

    senders = {
        "worker": [lane for lane in lanes if not lane.device.agent],
        "agent": [lane for lane in lanes if lane.device.agent],
    }
    half = sum(lane.size for lane in senders["worker"])
    # Each blow falls when so many of that sender's labels are left.
    blows = [(name, name, dice.uniform(0.3, 0.8) * half) for name in [*senders] * kills]
    blows += [("web", "agent", dice.uniform(0.3, 0.8) * half) for _ in range(kills // 2)]
    least, moved_at, looked_at = 2 * half, time.monotonic(), 0.0
    while least:
        time.sleep(0.03)
        for lane in lanes:
            if not lane.device.is_printer:
                lane.attend()
        if time.monotonic() - looked_at < min(0.5, half / 1000):
            continue
        looked_at = time.monotonic()
        machines.check()
        dispatch.sweep()
        sender_services.wake(dice.choice(senders["worker"]).device)  # a task delivered once more
        for lane in lanes:
            if lane.device.is_printer:
                lane.attend()
        left = {name: sum(lane.left for lane in its) for name, its in senders.items()}
        for blow in [blow for blow in blows if left[blow[1]] <= blow[2]][:1]:
            blows.remove(blow)
            _strike(machines, blow[0], senders[blow[1]])
        if sum(left.values()) < least:
            least, moved_at = sum(left.values()), time.monotonic()
        elif time.monotonic() - moved_at > _PATIENCE_SECONDS:
            stuck = ", ".join(lane.device.name for lane in lanes if lane.left)
            raise RuntimeError(f"No progress on {stuck}\n{machines.site.log.read_text()[-4000:]}")


def _strike(machines: Rig, process: str, lanes: list[Any]) -> None:
    if process == "web":
        machines.restart_web()
    else:
        machines.kill(process)
    for lane in lanes:
        lane.kills += 1


def _report(lanes: list[Any]) -> list[str]:
    print("| Device | Labels | Faults | Voids | Kills | Interruptions | In doubt | Disagreements |")
    print("|---" + "|--:" * 7 + "|")
    found = []
    for lane in lanes:
        wrong = [f"{lane.device.name}: {text}" for text in lane.audit()]
        faults, voids = lane.simulator.faults.counts.total(), lane.outcomes()["void"]
        figures = lane.size, faults, voids, lane.kills, lane.interruptions, lane.doubts, len(wrong)
        print("|", " | ".join(map(str, (lane.device.name, *figures))), "|")
        found += wrong
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--labels", type=int, default=10_000)
    parser.add_argument("--kills", type=int, default=4, help="of the worker, and of the agent")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="jangseo-labels-")))
        machines = stack.enter_context(rig(folder, lease_seconds=_LEASE_SECONDS))
        lanes = _open_lanes(stack, machines, options.labels, options.seed)
        _operate(machines, lanes, options.kills, random.Random(options.seed))
        found = _report(lanes)
        if "Traceback" in (log := machines.site.log.read_text()):
            found.append(log[log.index("Traceback") :][:4000])
    total = sum(lane.size for lane in lanes)
    print(*found or [f"The chips and the ledger agree on {total} labels."], sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
