"""A record's page and its history."""

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from catalog import marc
from catalog.cataloguing import definitions, display, services, validation
from catalog.cataloguing.models import Revision
from catalog.models import Record
from catalog.search.results import search_is_public
from consortium.core.access import ActorRequest
from consortium.core.problems import Refused

_VIEWS = {"plain": _("Plain view"), "labelled": _("Labelled MARC"), "raw": _("Raw MARC")}
_CHANGES_A_PAGE = 10
_COPIES_SHOWN = 200


def own_record(request: ActorRequest, pk: int) -> Record:
    return get_object_or_404(Record.objects.operable_by(request.actor), pk=pk)


def posted_version(request: ActorRequest) -> int:
    try:
        version: int = forms.IntegerField(min_value=1, max_value=2**31).clean(
            request.POST.get("version")
        )
    except forms.ValidationError:
        raise Refused("The form arrived damaged. Open the editor again.") from None
    return version


@login_not_required
@require_safe
def record(request: ActorRequest, pk: int) -> HttpResponse:
    if not (request.actor.is_known or search_is_public()):
        return redirect_to_login(request.get_full_path())
    found = get_object_or_404(Record.objects.select_related("library"), pk=pk)
    entry = found.entry_for(request.actor)
    known = definitions.load(entry.dialect, entry.records)
    editable = Record.objects.operable_by(request.actor).filter(pk=pk).exists()
    shown = request.GET.get("view", "")
    context = {
        "record": found,
        "dialect": entry.dialect.label,
        "views": _VIEWS,
        "shown": shown if shown in _VIEWS else "plain",
        "facts": display.plain_view(entry, known),
        "labelled": [row for each in entry.records for row in display.labelled_view(each, known)],
        "raw": display.raw_view(entry),
        "formats": {name: gettext(form.label) for name, form in marc.FORMATS.items()},
        "editable": editable,
        "copies": found.copies.visible_to(request.actor)[:_COPIES_SHOWN] if editable else [],
        "findings": validation.check(entry.record, known) if editable else [],
    }
    return render(request, "cataloguing/record.html", context)


@require_safe
def history(request: ActorRequest, pk: int) -> HttpResponse:
    found = own_record(request, pk)
    page = Paginator(Revision.objects.filter(record=found), _CHANGES_A_PAGE).get_page(
        request.GET.get("page")
    )
    steps = [(old, services.changes_since(found, old.version, old.version + 1)) for old in page]
    return render(
        request, "cataloguing/history.html", {"record": found, "page": page, "steps": steps}
    )


@require_POST
def restore(request: ActorRequest, pk: int, version: int) -> HttpResponse:
    revision = get_object_or_404(Revision, record=own_record(request, pk), version=version)
    services.restore(revision, version=posted_version(request), actor=request.actor)
    messages.success(request, gettext("The earlier version is restored."))
    return redirect("cataloguing:record", pk)
