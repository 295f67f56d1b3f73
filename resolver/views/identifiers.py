from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import Model, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST

from catalog.models import Copy, UnionGroup
from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage
from resolver.filters import IdentifierFilters
from resolver.forms.identifiers import IssueForm, MetadataForm, SplitForm, WithdrawForm
from resolver.models import Identifier, Prefix, Split
from resolver.services import drafts, editions, issuing, lifecycle
from resolver.tables import IdentifierTable


class IdentifierList(ListPage):
    title = _("Identifiers")
    template_name = "resolver/list.html"
    intro = _("Lasting names for works, editions, copies and digital objects.")
    empty_text = _(
        "No identifiers yet. Consortium staff add a prefix, and then issue from the catalog."
    )
    queryset = Identifier.objects.all()
    table_class = IdentifierTable
    filterset_class = IdentifierFilters

    def get_actions(self) -> Iterator[Action]:
        if not self.request.actor.is_staff:
            return
        if Prefix.objects.exists():
            yield Action(_("Issue from the catalog"), reverse("resolver:bulk-new"), primary=True)
            yield Action(_("Issue by hand"), reverse("resolver:issue"))
            yield Action(_("Bulk issues"), reverse("resolver:bulks"))
        else:
            yield Action(_("Add a prefix"), reverse("resolver:prefix-new"), primary=True)


@require_GET
def identifier(request: ActorRequest, pk: int) -> HttpResponse:
    found = _own(request, pk)
    registrations = found.registrations.select_related("registrar").order_by("pk")
    context = {"identifier": found, "registrations": registrations}
    return render(request, "resolver/identifier.html", context)


@require_POST
def publish(request: ActorRequest, pk: int) -> HttpResponse:
    found = _own(request, pk)
    with versions.as_shown(request, found):
        lifecycle.publish(found, actor=request.actor)
    messages.success(request, _("The identifier is published."))
    return redirect(found)


class Issue(FormPage):
    """An edition or a copy is chosen on its own page in the catalog, which links here."""

    staff_only = True
    title = _("Issue an identifier")
    template_name = "resolver/identifier_form.html"
    form_class = IssueForm
    submit_label = _("Issue")
    success_message = _("The identifier is issued.")

    @cached_property
    def thing(self) -> UnionGroup | Copy | None:
        sources: dict[str, QuerySet[Any]] = {
            "group": UnionGroup.objects.all(),
            "copy": Copy.objects.all(),
        }
        for name, rows in sources.items():
            if pk := self.request.GET.get(name):
                if not pk.isdecimal():
                    raise Http404
                found: UnionGroup | Copy = get_object_or_404(rows, pk=pk)
                return found
        return None

    def get_form_kwargs(self) -> dict[str, Any]:
        draft = drafts.draft_for(self.thing) if self.thing else drafts.Draft(Identifier())
        return super().get_form_kwargs() | {"draft": draft}

    def perform(self, form: IssueForm) -> Identifier:
        data = form.cleaned_data
        return issuing.issue(
            data["prefix"],
            form.filled_draft(),
            actor=self.request.actor,
            publish=data["publish"],
            editions=data.get("editions", ()),
        )


class Edit(FormPage):
    staff_only = True
    title = _("Edit an identifier")
    intro = _("The name and its class numbers never change, even when the book is reclassified.")
    template_name = "resolver/identifier_form.html"
    form_class = MetadataForm

    def get_instance(self) -> Identifier:
        return _own(self.request, self.kwargs["pk"])

    def perform(self, form: MetadataForm) -> Identifier:
        lifecycle.change(
            form.instance,
            form.cleaned_data,
            actor=self.request.actor,
            locations=form.filled_locations(),
            editions=form.cleaned_data.get("editions"),
        )
        return form.instance


class Withdraw(FormPage):
    staff_only = True
    intro = _("This cannot be undone. The name is never given to anything else.")
    template_name = "resolver/form.html"
    form_class = WithdrawForm
    submit_label = _("Withdraw the identifier")

    def get_title(self) -> str:
        return _("Withdraw %(name)s") % {"name": _own(self.request, self.kwargs["pk"])}

    def get_actions(self) -> list[Action]:
        return [
            Action(_("Keep the identifier"), reverse("resolver:identifier", kwargs=self.kwargs))
        ]

    def get_initial(self) -> dict[str, Any]:
        return {"identifier": _own(self.request, self.kwargs["pk"])}

    def get_acted_on(self) -> list[Model]:
        return [_own(self.request, self.kwargs["pk"])]

    def perform(self, form: WithdrawForm) -> Identifier:
        found: Identifier = form.initial["identifier"]
        lifecycle.withdraw(found, actor=self.request.actor, **form.cleaned_data)
        return found


class DecideSplit(FormPage):
    staff_only = True
    title = _("Which edition keeps the identifier?")
    intro = _("An edition was split in two. Until you decide, the one that remained has the name.")
    template_name = "resolver/split.html"
    form_class = SplitForm

    @cached_property
    def split(self) -> Split:
        return get_object_or_404(Split, pk=self.kwargs["pk"])

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"split": self.split}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        groups = {
            _("The edition that remained"): self.split.group,
            _("The edition that was split off"): self.split.new_group,
        }
        halves = [
            (label, group, group.records.select_related("library").defer("data")[:5])
            for label, group in groups.items()
        ]
        identifiers = [self.split.identifier]
        return super().get_context_data(halves=halves, identifiers=identifiers, **kwargs)

    def perform(self, form: SplitForm) -> Identifier:
        editions.decide_split(self.split, actor=self.request.actor, **form.cleaned_data)
        return self.split.identifier


def _own(request: ActorRequest, pk: int) -> Identifier:
    return get_object_or_404(Identifier.objects.operable_by(request.actor), pk=pk)
