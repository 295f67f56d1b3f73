"""The printing panel of a batch's page, and its buttons."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.views.decorators.http import require_GET, require_POST
from django_htmx.http import HttpResponseClientRefresh

from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.models import Role
from tags.devices.forms import PrintForm
from tags.devices.models import PrintRun
from tags.devices.services import runs
from tags.models import Batch, LabelState


def batch_panel(request: ActorRequest, batch: Batch) -> str | None:
    run = PrintRun.objects.filter(batch=batch).select_related("device__agent").first()
    unprinted = batch.labels.filter(state__in=[LabelState.PENDING, LabelState.EXPORTED])
    printable = batch.state == Batch.State.ENCODED and unprinted.exists()
    may_print = request.actor.can(Role.CATALOGUER, batch.library_id)
    if run is None and not (printable and may_print):
        return None
    context: dict[str, Any] = {"batch": batch, "run": run, "printable": printable}
    if may_print:
        form = PrintForm(actor=request.actor, batch=batch)
        context |= {"form": form, "others": form.printers.exclude(pk=run.device_id if run else 0)}
    return render_to_string("devices/batch_panel.html", context, request)


@require_GET
def panel(request: ActorRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch.objects.visible_to(request.actor), pk=pk)
    return HttpResponse(batch_panel(request, batch) or "")


@require_GET
def status(request: ActorRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(PrintRun.objects.visible_to(request.actor), pk=pk)
    if request.GET.get("state", run.state) != run.state:
        return HttpResponseClientRefresh()  # the buttons differ, and so does the rest of the page
    return render(request, "devices/batch_panel.html#status", {"run": run})


@require_POST
def start(request: ActorRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch.objects.operable_by(request.actor), pk=pk)
    chosen = _chosen(request, batch)
    unused = chosen.get("download_unused", False)
    runs.start_run(batch, chosen["device"], actor=request.actor, download_unused=unused)
    return redirect(batch)


@require_POST
def move(request: ActorRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(PrintRun.objects.operable_by(request.actor), pk=pk)
    runs.move(run, _chosen(request, run.batch)["device"], actor=request.actor)
    return redirect(run)


@require_POST
def control(request: ActorRequest, pk: int, service: Callable[..., None]) -> HttpResponse:
    run = get_object_or_404(PrintRun.objects.operable_by(request.actor), pk=pk)
    service(run, actor=request.actor)
    return redirect(run)


def _chosen(request: ActorRequest, batch: Batch) -> dict[str, Any]:
    form = PrintForm(request.POST, actor=request.actor, batch=batch)
    if not form.is_valid():
        raise Refused("Choose one of the library's printers that is in service.")
    return form.cleaned_data
