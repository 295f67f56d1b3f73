"""A library's way of linking, the links of its records, and the centre's settings."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_POST

from catalog.accesspoints import forms, services
from catalog.accesspoints.models import Link, LinkingPolicy
from catalog.accesspoints.rules.entities import Entity
from catalog.accesspoints.rules.mentions import Mention, find_mention, mentions
from catalog.accesspoints.services import centres, works
from catalog.accesspoints.services.expansion import entity_url
from catalog.accesspoints.tables import PolicyTable
from catalog.accesspoints.views.records import OpenPage
from catalog.models import Record
from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.views.generic import FormPage, ListPage, SettingsPage
from consortium.filters import LibraryFilters
from consortium.models import Library, Role


class Name(OpenPage):
    """Where a name on a catalog page leads: to its author page, or else to a search for it."""

    def admits(self) -> bool:
        return self.may_search()

    def get(self, request: ActorRequest) -> HttpResponse:
        name, pk = request.GET.get("name", ""), request.GET.get("record", "")
        search = f"{reverse('catalog:search')}?{urlencode({'q': name, 'field': 'author'})}"
        record = Record.objects.filter(pk=pk).first() if pk.isdecimal() and len(pk) < 19 else None
        mention = find_mention(record.entry, name) if record else None
        if record is None or mention is None or not super().admits():
            return redirect(search)
        centre = centres.consulted()
        try:
            if entity := works.identify(centre, record, mention):
                return redirect(entity_url(entity, is_remote=centre.is_remote))
            possible = _choices(centre, mention)
        except centres.CentreError:
            return redirect(search)
        if not possible:
            return redirect(search)
        context = {"name": name, "choices": possible, "search": search}
        return render(request, "accesspoints/name.html", context)


def _choices(centre: centres.Centre, mention: Mention) -> list[tuple[Entity, str]]:
    found = works.candidates(mention, centre.named([form.text for form in mention.forms]))
    return [(entity, entity_url(entity, is_remote=centre.is_remote)) for entity in found]


@dataclass(frozen=True)
class _NameRow:
    mention: Mention
    link: Link | None
    entity: Entity | None
    url: str
    choices: list[tuple[Entity, str]]


def _name_rows(record: Record) -> Iterator[_NameRow]:
    centre = centres.consulted()
    links = {
        link.key: link for link in Link.objects.filter(record=record, is_remote=centre.is_remote)
    }
    for mention in mentions(record.entry):
        entity = works.identify(centre, record, mention)
        url = entity_url(entity, is_remote=centre.is_remote) if entity else ""
        link = links.get(mention.forms[0].key)
        yield _NameRow(mention, link, entity, url, [] if link else _choices(centre, mention))


@require_http_methods(["GET", "POST"])
def record_links(request: ActorRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Record.objects.operable_by(request.actor), pk=pk)
    if request.method == "GET":
        rows = list(_name_rows(record))
        shown = [row.link.pk for row in rows if row.link]
        others = Link.objects.filter(record=record).exclude(pk__in=shown)
        context = {"record": record, "rows": rows, "other_links": others}
        return render(request, "accesspoints/record_links.html", context)
    form = forms.LinkForm(request.POST)
    if not form.is_valid():
        raise Refused("Enter a record number, such as 00000100.")
    services.link(record, **form.cleaned_data, actor=request.actor)
    messages.success(request, gettext("The name is linked."))
    return redirect(request.path)


@require_POST
def unlink(request: ActorRequest, pk: int) -> HttpResponse:
    link = get_object_or_404(Link.objects.operable_by(request.actor), pk=pk)
    services.unlink(link, actor=request.actor)
    return redirect("accesspoints:record-links", link.record_id)


class Policies(ListPage):
    title = _("Way of linking")
    intro = _("Each library's manager chooses how its records are tied to the centre.")
    empty_text = _("You have no role in any library.")
    table_class = PolicyTable
    filterset_class = LibraryFilters

    def get_queryset(self) -> QuerySet[Any]:
        chosen = LinkingPolicy.objects.filter(library=OuterRef("pk")).values("method")
        return self.request.actor.libraries().filter(parent=None).annotate(method=Subquery(chosen))


class Policy(FormPage):
    title = _("Way of linking")
    template_name = "accesspoints/policy.html"
    form_class = forms.PolicyForm
    success_message = _("The settings are saved.")

    @cached_property
    def library(self) -> Library:
        return get_object_or_404(self.request.actor.libraries(Role.MANAGER), pk=self.kwargs["pk"])

    def get_form_kwargs(self) -> dict[str, Any]:
        policy = LinkingPolicy.objects.filter(library=self.library).first() or LinkingPolicy()
        return super().get_form_kwargs() | {
            "initial": {"method": policy.method},
            "rows": policy.rules,
        }

    def get_edited(self) -> Library:
        return self.library

    def perform(self, form: forms.PolicyForm) -> str:
        method = form.cleaned_data["method"]
        services.set_policy(self.library, method, form.rules, actor=self.request.actor)
        return self.request.path


class Settings(SettingsPage):
    title = _("Access-point centre")
    intro = _(
        "Links by number belong to the centre at which they were made. They rest while the "
        "other centre is in use."
    )
    form_class = forms.SettingsForm
