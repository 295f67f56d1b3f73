"""The centre's list, its author pages, and the pages on which staff change it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from catalog.accesspoints import forms, services, wording
from catalog.accesspoints.filters import AccessPointFilters
from catalog.accesspoints.models import KINDS, AccessPoint, CentreSettings, Revision
from catalog.accesspoints.rules.entities import Entity
from catalog.accesspoints.rules.vocabularies import COUNTRIES
from catalog.accesspoints.services import centres
from catalog.accesspoints.services.works import titles_of
from catalog.accesspoints.tables import AccessPointTable
from catalog.search.results import hits_for, search_is_public
from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage, Page

_WORKS_A_PAGE = 20


@method_decorator(login_not_required, name="dispatch")
class OpenPage(Page):
    """Open to all, unless the administrator has closed the centre."""

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not self.admits():
            return redirect_to_login(request.get_full_path())
        return super().dispatch(request, *args, **kwargs)

    def admits(self) -> bool:
        return CentreSettings.load().admits(self.request.actor)

    def may_search(self) -> bool:
        return self.request.actor.is_known or search_is_public()


class RecordList(OpenPage, ListPage):
    title = _("Access points")
    intro = _("One record for each person, body, meeting or title, with every form of its name.")
    empty_text = _(
        "The centre has no records yet. Consortium staff can import an authority file, "
        "or have records proposed from the catalog in the review queue."
    )
    template_name = "accesspoints/list.html"
    queryset = AccessPoint.objects.current().prefetch_related("forms")
    table_class = AccessPointTable
    filterset_class = AccessPointFilters

    def get_actions(self) -> Iterator[Action]:
        if self.request.actor.is_staff:
            yield Action(_("New record"), reverse("accesspoints:create"), primary=True)
            yield Action(_("Import"), reverse("accesspoints:upload"))
        if self.request.actor.can():
            yield Action(_("Way of linking"), reverse("accesspoints:policies"))

    def uses_remote(self) -> bool:
        return centres.consulted().is_remote


class RecordPage(OpenPage):
    """An author page: the forms, the notes and the works."""

    def get(self, request: ActorRequest, number: int) -> HttpResponse:
        record = get_object_or_404(AccessPoint, pk=number)
        if record.merged_into:
            return redirect(record.merged_into, permanent=True)
        centre = centres.consulted()
        return self.show(record.entity, None if centre.is_remote else centre, record=record)

    def show(self, entity: Entity, centre: centres.Centre | None, **context: Any) -> HttpResponse:
        if centre and self.may_search():
            works = titles_of(centre, entity)
            page = Paginator(works, _WORKS_A_PAGE).get_page(self.request.GET.get("page"))
            context |= {"page": page, "hits": hits_for(page)}
        return render(self.request, "accesspoints/record.html", {"entity": entity, **context})


class RemoteRecordPage(RecordPage):
    def get(self, request: ActorRequest, number: int) -> HttpResponse:
        centre = centres.consulted()
        if not centre.is_remote:
            return redirect("accesspoints:record", number)
        try:
            if entity := centre.numbered(number):
                return self.show(entity, centre)
        except centres.CentreError as error:
            return render(request, "accesspoints/unavailable.html", {"error": error}, status=503)
        raise Http404


@dataclass(frozen=True)
class _Change:
    revision: Revision
    after: Entity
    before: Entity | None

    def added(self) -> list[str]:
        return [fact for fact in _facts(self.after) if fact not in _facts(self.before)]

    def removed(self) -> list[str]:
        return [fact for fact in _facts(self.before) if fact not in _facts(self.after)]


def _facts(entity: Entity | None) -> list[str]:
    if entity is None:
        return []
    nationality = wording.named(COUNTRIES, entity.nationality)
    forms = map(wording.described, entity.forms)
    facts = [*forms, entity.dates, nationality, *entity.notes, *entity.identifiers]
    return [str(KINDS[entity.kind]), *filter(None, facts)]


@require_GET
def history(request: ActorRequest, number: int) -> HttpResponse:
    record = get_object_or_404(AccessPoint, pk=number)
    page = Paginator(record.revisions.all(), 20).get_page(request.GET.get("page"))
    shown = list(page)
    earlier = [*shown[1:], *record.revisions.filter(pk__lt=shown[-1].pk)[:1]] if shown else []
    changes = [
        _Change(revision, revision.entity, previous.entity if previous else None)
        for revision, previous in zip_longest(shown, earlier)
    ]
    context = {"record": record, "page": page, "changes": changes}
    return render(request, "accesspoints/history.html", context)


class Create(FormPage):
    staff_only = True
    title = _("New access-point record")
    template_name = "accesspoints/edit.html"
    form_class = forms.EntityForm
    success_message = _("The record is saved.")

    def perform(self, form: forms.EntityForm) -> AccessPoint:
        return services.create(form.entity, actor=self.request.actor)


class _RecordForm(FormPage):
    staff_only = True
    template_name = "accesspoints/record_form.html"

    @cached_property
    def record(self) -> AccessPoint:
        return get_object_or_404(AccessPoint.objects.numbered(self.kwargs["number"]))


class Edit(_RecordForm):
    title = _("Edit the access-point record")
    template_name = "accesspoints/edit.html"
    form_class = forms.EntityForm
    success_message = _("The record is saved.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"record": self.record}

    def get_edited(self) -> AccessPoint:
        return self.record

    def perform(self, form: forms.EntityForm) -> AccessPoint:
        version = form.cleaned_data["version"]
        return services.edit(self.record, form.entity, version=version, actor=self.request.actor)


class Split(_RecordForm):
    title = _("Split the record")
    intro = _(
        "For a record that turns out to be two. If the two share a name, tick that form in both "
        "lists. The nationality, dates and notes below are for the new record."
    )
    form_class = forms.SplitForm
    submit_label = _("Split the record")
    success_message = _("The record is split. This is the new one.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"record": self.record}

    def perform(self, form: forms.SplitForm) -> AccessPoint:
        return services.split(
            self.record,
            form.entity,
            keep=form.chosen("keep"),
            links=form.cleaned_data.get("links", ()),
            version=form.cleaned_data["version"],
            actor=self.request.actor,
        )


class Merge(_RecordForm):
    """Asks for the other record, shows the two side by side, and only then merges."""

    title = _("Merge into another record")
    intro = _("The other record takes in every form and note. This number will lead to it.")
    template_name = "accesspoints/merge.html"
    form_class = forms.MergeForm

    def candidates(self) -> list[AccessPoint]:
        """The records that were searched for, or else those that share a form with this one."""
        if text := self.request.GET.get("q"):
            found = AccessPointFilters({"q": text[:200]}, AccessPoint.objects.current()).qs
        else:
            found = AccessPoint.objects.named([form.text for form in self.record.entity.forms])
        return list(found.exclude(pk=self.record.pk)[:20])

    def perform(self, form: forms.MergeForm) -> AccessPoint | HttpResponse:
        survivor = form.cleaned_data["survivor"]
        if "confirmed" not in self.request.POST:
            context = self.get_context_data(form=form, survivor=survivor)
            context["version_fields"] = {versions.FIELD: versions.of_all([self.record, survivor])}
            return self.render_to_response(context)
        self.success_message = _("The records are merged.")
        with versions.as_shown(self.request, self.record, survivor):
            return services.merge(self.record, survivor, actor=self.request.actor)
