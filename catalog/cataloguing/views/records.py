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
from catalog.services import shown_entry
from consortium.core.access import ActorRequest
from consortium.core.problems import Refused

_VIEWS = {"plain": _("Plain view"), "labelled": _("Labelled MARC"), "raw": _("Raw MARC")}
_CHANGES_A_PAGE = 10
_COPIES_SHOWN = 200
_OFFERS_SHOWN = 500  # the rest follow once these are taken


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


def _posted_under(request: ActorRequest, prefix: str) -> dict[str, str]:
    names = (name for name in request.POST if name.startswith(prefix))
    return {name.removeprefix(prefix): request.POST.get(name, "") for name in names}


def posted_renames(request: ActorRequest) -> dict[str, str]:
    """The answers to `cataloguing/_renames.html`."""
    answers = _posted_under(request, "rename:")
    return {old: answer.removeprefix("to:") for old, answer in answers.items() if answer}


def tell_of_copies(request: ActorRequest, record: Record, held: dict[int, str]) -> None:
    """Say which copies a save renamed or deleted. `held` are their barcodes before it, by key."""
    now = dict(record.copies.values_list("pk", "barcode"))
    if renamed := [f"{old} → {now[pk]}" for pk, old in held.items() if now.get(pk, old) != old]:
        text = gettext("Copies renamed: %(barcodes)s")
        messages.info(request, text % {"barcodes": ", ".join(renamed)})
    if gone := sorted(held[pk] for pk in held.keys() - now.keys()):
        text = gettext("Copies deleted: %(barcodes)s")
        messages.warning(request, text % {"barcodes": ", ".join(gone)})


@login_not_required
@require_safe
def record(request: ActorRequest, pk: int) -> HttpResponse:
    if not (request.actor.is_known or search_is_public()):
        return redirect_to_login(request.get_full_path())
    found = get_object_or_404(Record.objects.select_related("library"), pk=pk)
    entry = shown_entry(found, request.actor)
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
        "offers": services.call_number_offers(found, actor=request.actor) if editable else None,
        "offers_shown": f":{_OFFERS_SHOWN}",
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
def carry_call_number(request: ActorRequest, pk: int) -> HttpResponse:
    found, chosen = own_record(request, pk), _posted_under(request, "carry:")
    saved = services.carry_call_number(
        found, chosen, version=posted_version(request), actor=request.actor
    )
    if not chosen and saved.version == found.version:
        raise Refused("Tick at least one line.")
    text = gettext("The call number is saved. Copies changed: %(count)s")
    messages.success(request, text % {"count": len(chosen)})
    return redirect("cataloguing:record", pk)


@require_POST
def restore(request: ActorRequest, pk: int, version: int) -> HttpResponse:
    revision = get_object_or_404(Revision, record=own_record(request, pk), version=version)
    renames = posted_renames(request)
    held = dict(revision.record.copies.values_list("pk", "barcode"))
    try:
        services.restore(
            revision, version=posted_version(request), actor=request.actor, renames=renames
        )
    except services.UnclearBarcodesError as unclear:
        context = {"record": revision.record, "unclear": unclear, "answered": renames}
        return render(request, "cataloguing/restore.html", context)
    messages.success(request, gettext("The earlier version is restored."))
    tell_of_copies(request, revision.record, held)
    return redirect("cataloguing:record", pk)
