"""The tagging station. Its choices are in the address, so a desk can bookmark it."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.models import Library, Role
from tags.services import lost_batches
from tags.station import services
from tags.station.forms import StationForm
from tags.station.models import Visit

_TONES = {"done": "success", "asking": "warning", "warning": "warning", "failed": "danger"}
_LONGEST_SCAN = 200


@require_GET
def set_up(request: ActorRequest) -> HttpResponse:
    request.actor.require(Role.CATALOGUER)
    form = StationForm(request.GET or None, actor=request.actor)
    return render(request, "station/set_up.html", {"form": form})


@require_http_methods(["GET", "POST"])
def work(request: ActorRequest) -> HttpResponse:
    request.actor.require(Role.CATALOGUER)
    form = StationForm(request.GET, actor=request.actor)
    if not form.is_valid():
        if request.method == "POST":
            raise Refused("The station's settings no longer hold. Reload the page.")
        return redirect(reverse("station:set-up", query=request.GET))
    context = {**form.cleaned_data, "profiles": form.profiles()}
    if request.method == "POST":
        started = _scan(request, form)
        if "HX-Request" in request.headers:
            return _show(request, started)
        context |= _context(started)  # scanned before the page's scripts had loaded
    library = Library.objects.filter(pk=form.cleaned_data["library"].pk)
    context["restore_warning"] = lost_batches.warning(library)
    return render(request, "station/work.html", context)


@require_GET
def visit(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Visit.objects.visible_to(request.actor), pk=pk)
    if "HX-Request" not in request.headers:
        return render(request, "station/visit.html", _context(found))
    return _show(request, found) if found.finished else HttpResponse(status=204)


@require_POST
def overwrite(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Visit.objects.operable_by(request.actor), pk=pk)
    try:
        return _show(request, services.overwrite(found, actor=request.actor))
    except Refused as refusal:
        return _show(request, _refused(refusal))


def _scan(request: ActorRequest, form: StationForm) -> Visit:
    choices = form.cleaned_data
    barcode = " ".join(request.POST.get("barcode", "").replace("\0", "").split())[:_LONGEST_SCAN]
    try:
        if not barcode:
            return services.read_tag(choices["device"], actor=request.actor)
        return services.tag_copy(
            choices["device"],
            choices["library"],
            barcode,
            profiles=form.profiles(),
            chip=choices["chip"],
            encoding=choices["encoding"],
            actor=request.actor,
        )
    except Refused as refusal:
        return _refused(refusal)


def _context(visit: Visit) -> dict[str, object]:
    return {"visit": visit, "tone": _TONES.get(visit.state, "")}


def _show(request: ActorRequest, visit: Visit) -> HttpResponse:
    return render(request, "station/visit.html#result", _context(visit))


def _refused(refusal: Refused) -> Visit:
    return Visit(state=Visit.State.FAILED, message=refusal.message.to_json())
