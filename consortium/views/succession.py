"""Merge or close a library: see what follows, confirm, and watch it being done."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods

from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.forms import SuccessionForm
from consortium.models import Library
from consortium.services import libraries, succession


@require_http_methods(["GET", "POST"])
def page(request: ActorRequest, pk: int) -> HttpResponse:
    request.actor.require_staff()
    library = get_object_or_404(Library, pk=pk)
    if "finish" in request.POST:
        succession.begin(library, actor=request.actor)
        return redirect(request.path)
    form = SuccessionForm(request.POST or request.GET or None)
    ended, version = None, ""
    if form.is_valid():
        successor = form.cleaned_data["successor"]
        both = [library, successor] if successor else [library]
        try:
            if request.method == "POST":
                with versions.as_shown(request, *both):
                    libraries.end_library(library, successor, actor=request.actor)
                return redirect(request.path)
            ended = libraries.as_ended(library, successor, actor=request.actor)
            version = versions.of_all(both)
        except Refused as refusal:
            form.add_error(None, say(refusal))
    state = succession.state_of(library)
    is_unfinished = library.is_gone and not (state and state.finished_at)
    shown = ended or (library if is_unfinished else None)
    context = {
        "library": library,
        "form": form,
        "version_fields": {versions.FIELD: version} if version else {},
        "state": state,
        "shown": shown,
        "is_preview": ended is not None,
        "consequences": succession.consequences(shown) if shown else [],
    }
    return render(request, "consortium/succession.html", context)
