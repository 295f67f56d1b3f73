"""What becomes of the print runs, devices and agents of a library that ends."""

from collections.abc import Iterator

from django.db.models import Q

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.services.handover import Handover, Step
from tags.devices.models import Agent, Device, PrintRun
from tags.devices.services import equipment, runs


def steps(handover: Handover) -> Iterator[Step]:
    places = handover.places
    yield Step(
        "print_runs",
        Message("Print runs that are cancelled"),
        PrintRun.objects.open().filter(
            Q(batch__library__in=places) | Q(device__library__in=places)
        ),
        _cancel_runs,
    )
    yield Step(
        "devices",
        Message("Devices that are taken out of service"),
        Device.objects.filter(Q(library__in=places) | Q(agent__library__in=places), is_active=True),
        _retire_devices,
    )
    yield Step(
        "agents",
        Message("Agents that are unpaired"),
        Agent.objects.filter(library__in=places).exclude(code_digest="", token_digest=""),
        _unpair_agents,
    )


def _cancel_runs(handover: Handover, open_runs: list[PrintRun], actor: Actor) -> None:
    for run in reversed(open_runs):  # the last in line first, or each would start the next
        runs.cancel(run, actor=actor)


def _retire_devices(handover: Handover, devices: list[Device], actor: Actor) -> None:
    for device in devices:
        device.lock()
        device.is_active = False
        audit.save(actor, device)


def _unpair_agents(handover: Handover, agents: list[Agent], actor: Actor) -> None:
    for agent in agents:
        equipment.unpair(agent, actor=actor)
