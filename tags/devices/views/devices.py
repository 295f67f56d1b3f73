"""Devices: the list, the forms, and a device's page with its tests."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST
from django_htmx.http import HttpResponseClientRefresh

from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage, SettingsPage
from consortium.models import Role
from tags.devices.filters import DeviceFilters
from tags.devices.forms import ByteOrderForm, DeviceForm, DirectAccessForm, NewDeviceForm
from tags.devices.models import DeskRequest, Device, PrintRun
from tags.devices.services import desk, equipment, trial
from tags.devices.tables import DeviceTable
from tags.drivers import Task


class DeviceList(ListPage):
    title = _("Devices")
    intro = _("The printer-encoders and desk encoders that write your tags.")
    empty_text = _("No devices yet. Add one to write tags straight from a batch.")
    role = Role.CATALOGUER
    queryset = Device.objects.select_related("library", "agent")
    table_class = DeviceTable
    filterset_class = DeviceFilters

    def get_actions(self) -> Iterator[Action]:
        yield Action(_("Agents"), reverse("devices:agents"))
        yield Action(_("Add a device"), reverse("devices:device-add"), primary=True)


class AddDevice(FormPage):
    title = _("Add a device")
    role = Role.CATALOGUER
    form_class: type[NewDeviceForm | DeviceForm] = NewDeviceForm

    def perform(self, form: Any) -> Device:
        return equipment.save_device(form.save(commit=False), actor=self.request.actor)


class EditDevice(AddDevice):
    title = _("Device settings")
    form_class = DeviceForm
    is_slow = True  # the address is looked up
    success_message = _("The settings are saved.")

    def get_instance(self) -> Device:
        return _operable(self.request, self.kwargs["pk"])


class Networks(SettingsPage):
    title = _("Device networks")
    intro = _(
        "The server connects directly only to devices in these networks. Every library can "
        "reach every address listed here, so list only networks that hold nothing but devices."
    )
    form_class = DirectAccessForm


@require_GET
def device(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Device.objects.visible_to(request.actor), pk=pk)
    test = found.requests.filter(is_test=True).first()
    context: dict[str, Any] = {
        "device": found,
        "may_operate": request.actor.can(Role.CATALOGUER, found.library_id),
        "runs": PrintRun.objects.visible_to(request.actor).filter(device=found)[:10],
        "check": found.requests.filter(task=Task.IDENTIFY).first(),
        "test": test,
    }
    if test and test.state == DeskRequest.State.DONE and trial.has_byte_order(found):
        context |= _byte_order_step(request, found)
    return render(request, "devices/device.html", context)


def _byte_order_step(request: ActorRequest, device: Device) -> dict[str, Any]:
    number = request.GET.get("reading", "")
    readings = DeskRequest.objects.visible_to(request.actor)
    read = readings.filter(pk=number).first() if number.isdecimal() else None
    seen = read.reading.memory[:4].hex(" ").upper() if read and read.reading else ""
    return {
        "byte_order": ByteOrderForm(initial={"seen": seen}),
        "encoders": desk.encoders(request.actor, device.library).exclude(pk=device.pk),
        "read": read,
    }


@require_POST
def check(request: ActorRequest, pk: int) -> HttpResponse:
    return redirect(trial.check_connection(_operable(request, pk), actor=request.actor).device)


@require_POST
def test(request: ActorRequest, pk: int) -> HttpResponse:
    return redirect(trial.write_test_label(_operable(request, pk), actor=request.actor).device)


@require_POST
def read_test_label(request: ActorRequest, pk: int, encoder: int) -> HttpResponse:
    tested = _operable(request, pk)
    read = desk.read_tag(_operable(request, encoder), actor=request.actor, wait=20)
    return redirect(f"{tested.get_absolute_url()}?reading={read.pk}#test")


@require_POST
def byte_order(request: ActorRequest, pk: int) -> HttpResponse:
    found = _operable(request, pk)
    if trial.settle_byte_order(found, request.POST.get("seen", ""), actor=request.actor):
        messages.success(request, gettext("The byte order is right."))
    else:
        text = gettext("The byte order was wrong, and is changed now. Test one more label.")
        messages.warning(request, text)
    return redirect(found)


@require_GET
def request_progress(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(DeskRequest.objects.visible_to(request.actor), pk=pk)
    return HttpResponseClientRefresh() if found.finished else HttpResponse(status=204)


def _operable(request: ActorRequest, pk: int) -> Device:
    return get_object_or_404(Device.objects.operable_by(request.actor), pk=pk)
