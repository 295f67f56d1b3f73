"""This app's menu entries, panel, notices and gauges."""

from collections.abc import Iterator
from itertools import islice

from django.db.models import Count
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from consortium.core import portal
from consortium.core.access import Actor
from consortium.core.portal import Gauge, Link, Notice, Section
from consortium.models import Role
from tags.devices.models import Device, PrintRun
from tags.devices.views.runs import batch_panel

_MOST_NOTICES = 10


def join_portal() -> None:
    portal.add_links(
        Link(
            Section.TAGS,
            _("Devices"),
            "devices:devices",
            shown_to=lambda actor: actor.can(Role.CATALOGUER),
            order=70,
        ),
        Link(
            Section.ADMINISTRATION,
            _("Device networks"),
            "devices:networks",
            shown_to=lambda actor: actor.is_admin,
        ),
    )
    portal.add_panel("batch", batch_panel)
    portal.add_notices(_notices)
    portal.add_gauges(_gauges)


def _notices(actor: Actor) -> Iterator[Notice]:
    under_way = PrintRun.objects.operable_by(actor).open().exclude(state=PrintRun.State.QUEUED)
    stuck = (
        (run, cause)
        for run in under_way.select_related("batch", "device__agent")
        if (cause := _hindrance(run))
    )
    for run, cause in islice(stuck, _MOST_NOTICES):
        text = gettext("Printing of %(batch)s on %(device)s stands still: %(cause)s")
        values = {"batch": run.batch, "device": run.device, "cause": cause}
        yield Notice(text % values, run.get_absolute_url())


def _hindrance(run: PrintRun) -> str:
    if run.state == PrintRun.State.PAUSED:
        return run.get_state_display()
    if run.device.is_cut_off:
        return gettext("Agent not running")
    return run.device.get_condition_display() if run.device.remedy else ""


def _gauges() -> Iterator[Gauge]:
    devices = Device.objects.filter(is_active=True).order_by().values_list("condition")
    by_state = {state or "unknown": count for state, count in devices.annotate(Count("pk"))}
    names = {state: Device(condition=state).get_condition_display() for state in by_state}
    names["unknown"] = gettext("Not checked yet")
    yield Gauge("devices", _("Devices, by the state last seen"), by_state, names=names)
    open_runs = PrintRun.objects.open().order_by().values_list("state").annotate(Count("pk"))
    yield Gauge(
        "print_runs", _("Print runs under way"), dict(open_runs), names=dict(PrintRun.State.choices)
    )
