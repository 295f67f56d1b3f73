from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.views.generic import Page
from consortium.core.wording import say
from consortium.models import Library, Role
from ill.forms import ScanForm
from ill.models import EncoderRead, Scan
from ill.rules.routing import Intent
from ill.services import desk, encoders
from tags.devices.services import desk as devices

_SESSION_KEY = "ill_desk"
_ENCODER_KEY = "ill_encoder"
_RECENT = 15
_TONES = ("success", "warning", "danger")


def desk_library(request: ActorRequest) -> Library:
    """The library or branch that the user is in: the one last chosen, or else their own."""
    allowed = request.actor.libraries(Role.ILL_DESK).filter(successor=None)
    for wanted in (request.GET.get("library", ""), request.session.get(_SESSION_KEY, "")):
        if wanted.isdecimal() and (library := allowed.filter(pk=wanted[:18]).first()):
            if request.session.get(_SESSION_KEY) != wanted:
                request.session[_SESSION_KEY] = wanted
            return library
    library = allowed.filter(parent=None, status=Library.Status.MEMBER).first() or allowed.first()
    if library is None:
        raise Refused("No library is registered yet. Register one first.")
    return library


class AtDesk(Page):
    """A page about the library that the user is in, with a way to choose another."""

    role = Role.ILL_DESK

    def context(self, **more: Any) -> dict[str, Any]:
        libraries = self.request.actor.libraries(Role.ILL_DESK).filter(successor=None)
        return {"view": self, "libraries": libraries, **more}


class DeskPage(AtDesk):
    title = _("Loan desk")

    def get(self, request: ActorRequest) -> HttpResponse:
        library = desk_library(request)
        recent = Scan.objects.filter(library=library).select_related("loan", "event__crate")
        initial = {"encoder": request.session.get(_ENCODER_KEY)}
        form = ScanForm(actor=request.actor, at=library, initial=initial)
        scans = recent.exclude(answered=True, event=None).prefetch_related("tag_updates")[:_RECENT]
        return render(
            request, "ill/desk.html", self.context(library=library, form=form, scans=scans)
        )

    def post(self, request: ActorRequest) -> HttpResponse:
        form = ScanForm(request.POST, actor=request.actor)
        if not form.is_valid():
            return _results(request, problem=" ".join(map(str, next(iter(form.errors.values())))))
        library, codes, encoder = map(
            form.cleaned_data.__getitem__, ("library", "codes", "encoder")
        )
        actor, intent = request.actor, Intent(form.cleaned_data["intent"])
        if request.session.get(_ENCODER_KEY) != (encoder and encoder.pk):
            request.session[_ENCODER_KEY] = encoder and encoder.pk
        try:
            if encoder and not codes:
                read = encoders.read(encoder, library, actor=actor, intent=intent)
                return render(request, "ill/_reading.html", {"read": read})
            scans = desk.scan(library, codes, actor=actor, intent=intent)
        except Refused as refusal:
            return _results(request, problem=say(refusal))
        encoders.update_tags(scans, encoder, actor=actor)
        return _results(request, *scans)


@require_safe
def encoder_read(request: ActorRequest, pk: int) -> HttpResponse:
    read = get_object_or_404(EncoderRead.objects.visible_to(request.actor), pk=pk)
    if request.headers.get("HX-Request") and not read.finished:
        return HttpResponse(status=204)
    return _results(request, *read.scans.order_by("pk"), problem=say(read.problem))


@require_safe
def tag_updates(request: ActorRequest, pk: int) -> HttpResponse:
    scan = _own(request, pk)
    if not request.headers.get("HX-Request"):
        return redirect("ill:desk")
    return render(request, "ill/_tags.html", {"scan": scan})


def _results(request: ActorRequest, *scans: Scan, problem: str = "") -> HttpResponse:
    if not request.headers.get("HX-Request"):
        if problem:
            messages.error(request, problem)
        return redirect("ill:desk")
    # What needs a second look comes first, and sounds for the whole crate.
    ordered = sorted(scans, key=lambda scan: -_TONES.index(scan.tone))
    context = {
        "scans": ordered,
        "problem": problem,
        "sound": ordered[0].tone if ordered else "danger",
        "troubled": sum(scan.tone != "success" for scan in scans),
    }
    return render(request, "ill/_results.html", context)


def _own(request: ActorRequest, pk: int) -> Scan:
    return get_object_or_404(Scan.objects.operable_by(request.actor), pk=pk)


@require_POST
def answer(request: ActorRequest, pk: int) -> HttpResponse:
    asked = _own(request, pk)
    try:
        scan = desk.answer(asked, actor=request.actor, owner=request.POST.get("owner", ""))
    except Refused as refusal:
        return _results(request, problem=say(refusal))
    return _followed_up(request, scan)


@require_POST
def undo(request: ActorRequest, pk: int) -> HttpResponse:
    scan = _own(request, pk)
    try:
        desk.undo(scan, actor=request.actor)
    except Refused as refusal:
        return _results(request, problem=say(refusal))
    return _followed_up(request, scan)


def _followed_up(request: ActorRequest, scan: Scan) -> HttpResponse:
    usable = devices.encoders(request.actor, scan.library)
    encoder = usable.filter(pk=request.session.get(_ENCODER_KEY) or 0).first()
    encoders.update_tags([scan], encoder, actor=request.actor)
    return _results(request, scan)
