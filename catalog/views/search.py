"""The pages that readers see: search, and a title with who holds it."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext
from django.views.decorators.http import require_POST, require_safe

from catalog import extensions, marc, services
from catalog.forms import SearchForm, SettingsForm
from catalog.models import Copy, Freshness, Record, UnionGroup
from catalog.search import facets, holders
from catalog.search.index import closed_libraries
from catalog.search.results import WINDOW, Search, hits_for, search_is_public
from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.views.generic import SettingsPage

_TITLES_A_PAGE = 20
_RECORDS_A_PAGE = 25
_COPIES_SHOWN = 1000


def _for_readers(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @login_not_required
    @require_safe
    @wraps(view)
    def guarded(request: ActorRequest, **kwargs: Any) -> HttpResponse:
        if request.actor.is_known or search_is_public():
            return view(request, **kwargs)
        return redirect_to_login(request.get_full_path())

    return guarded


@_for_readers
def search(request: ActorRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    context: dict[str, Any] = {"form": form, "libraries": holders.libraries_to_choose()}
    if form.is_valid() and ("q" in request.GET or form.has_changed()):
        found = form.search()
        page = Paginator(found.titles(), _TITLES_A_PAGE).get_page(request.GET.get("page"))
        context |= {"search": found, "page": page, "hits": hits_for(list(page)), "window": WINDOW}
        context |= {"facets": _facets(request, found), "chosen": _chosen(request, found)}
    else:
        context["has_records"] = Record.objects.exists()
    return render(request, "catalog/search.html", context)


def _changed_url(request: ActorRequest, changes: dict[str, Any]) -> str:
    params = request.GET.dict() | changes | {"page": None}
    return "?" + urlencode({name: value for name, value in params.items() if value or name == "q"})


def _facets(request: ActorRequest, found: Search) -> list[tuple[str, list[Any]]]:
    headings = {
        "library": _("Library"),
        "class": pgettext("of books", "Class"),
        "year": _("Year"),
        "language": _("Language"),
    }
    return [
        (headings[name], [(choice, _changed_url(request, choice.filters)) for choice in choices])
        for name, choices in facets.facets_of(found.counted).items()
        if choices
    ]


def _chosen(request: ActorRequest, found: Search) -> list[tuple[str, str]]:
    """The filters in force, each with the address without it."""
    years = found.year_from, found.year_to
    filters = {
        ("library",): found.library and str(found.library),
        ("main_class",): found.main_class and facets.class_name(found.main_class),
        ("year_from", "year_to"): any(years) and facets.period_name(*years),
        ("language",): found.language and facets.language_name(found.language),
    }
    return [
        (label, _changed_url(request, dict.fromkeys(names)))
        for names, label in filters.items()
        if label
    ]


@_for_readers
def title(request: ActorRequest, pk: int) -> HttpResponse:
    group = UnionGroup.objects.filter(pk=pk).first()
    if group is None:
        for survivor_of in extensions.title_survivors:
            if survivor := survivor_of(pk):
                return redirect("catalog:title", survivor)
        raise Http404
    record = group.representative
    assert record, "a group is deleted with its last record"
    about = marc.describe(record.entry.record, record.dialect)
    offered = group.records.select_related("library").exclude(library__in=closed_libraries())
    held = holders.with_is_held(offered.defer("data")).order_by("-is_held", "library__name", "pk")
    if not request.actor.is_known:
        held = held.filter(is_held=True)
    page = Paginator(held, _RECORDS_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "group": group,
        "record": record,
        "about": about,
        "names": [(name, _name_url(record, name)) for name in about.names],
        "language": about.language and facets.language_name(about.language),
        "material": _(marc.MATERIALS[about.material]),
        "page": page,
        "holdings": _holdings(request, list(page)),
        "columns": extensions.copy_columns,
    }
    return render(request, "catalog/title.html", context)


def _name_url(record: Record, name: str) -> str:
    if extensions.name_links:
        return extensions.name_links[0](record.pk, name)
    return f"{reverse('catalog:search')}?{urlencode({'q': name, 'field': 'author'})}"


def _holdings(request: ActorRequest, records: Sequence[Record]) -> list[dict[str, Any]]:
    shelved = Copy.objects.filter(record__in=records).select_related("branch")
    if not request.actor.is_known:
        shelved = shelved.exclude(status=Copy.Status.WITHDRAWN)
    copies = list(shelved.order_by("barcode")[:_COPIES_SHOWN])
    cells = extensions.extra_cells(copies)
    own = Record.objects.operable_by(request.actor).filter(pk__in=[r.pk for r in records])
    editable = set(own.values_list("pk", flat=True))
    groups = {record.group_id for record in records}
    unknown = {
        holder.library_pk: holder.without_barcodes
        for of_title in holders.holders_of(groups, ()).values()
        for holder in of_title
    }
    places: dict[int | None, set[int]] = {}
    for copy in copies:
        places.setdefault(copy.record_id, set()).add(copy.branch_id or copy.library_id)
    known = Freshness.objects.as_of({r.library_id for r in records}.union(*places.values()))

    def as_of(record: Record) -> datetime | None:
        """That of the branch whose data is oldest."""
        shown = places.get(record.pk, {record.library_id})
        return min((known[pk] for pk in shown if pk in known), default=None)

    return [
        {
            "record": record,
            # The number is the library's, so it is shown once, with the first record to state any.
            "without_barcodes": record.stated_copies and unknown.pop(record.library_id, 0),
            "editable": record.pk in editable,
            "as_of": as_of(record),
            "copies": [
                (copy, request.actor.can(None, copy.branch_id or copy.library_id), cells[copy.pk])
                for copy in copies
                if copy.record_id == record.pk
            ],
        }
        for record in records
    ]


def regroup(request: ActorRequest, pk: int) -> HttpResponse:
    request.actor.require_staff()
    group = get_object_or_404(UnionGroup, pk=pk)
    first = group.representative
    text = request.GET.get("q", first.title.split(":")[0] if first else "")[:200]
    others = hits_for(Search(text, expand=False).titles()[:_TITLES_A_PAGE]) if text else []
    context = {
        "group": group,
        "records": group.records.select_related("library").defer("data"),
        "q": text,
        "others": [hit for hit in others if hit.record.group_id != group.pk],
    }
    return render(request, "catalog/regroup.html", context)


@require_POST
def join(request: ActorRequest, pk: int) -> HttpResponse:
    request.actor.require_staff()
    group = get_object_or_404(UnionGroup, pk=pk)
    others = UnionGroup.objects.filter(pk__in=_ticked(request))
    services.join_groups(group, others, actor=request.actor)
    messages.success(request, _("The titles are joined."))
    return redirect(group)


@require_POST
def split(request: ActorRequest, pk: int) -> HttpResponse:
    request.actor.require_staff()
    group = get_object_or_404(UnionGroup, pk=pk)
    records = Record.objects.filter(pk__in=_ticked(request))
    new = services.split_group(group, records, actor=request.actor)
    messages.success(request, _("These records are now a title of their own."))
    return redirect(new)


def _ticked(request: ActorRequest) -> list[int]:
    ticked = request.POST.getlist("chosen")
    if not ticked:
        raise Refused("Tick at least one line.")
    return [int(pk) for pk in ticked if pk.isdecimal() and len(pk) < 19]


@require_POST
def delete_record(request: ActorRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Record.objects.operable_by(request.actor), pk=pk)
    with versions.as_shown(request, record):
        services.delete_record(record, actor=request.actor)
    messages.success(request, _("The record is deleted."))
    return redirect("catalog:search")


class Settings(SettingsPage):
    title = gettext_lazy("Catalog settings")
    form_class = SettingsForm
