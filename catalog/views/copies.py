"""A library's own copies."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST

from catalog import extensions, services
from catalog.filters import CopyFilter
from catalog.forms import CopyForm, NewCopyForm
from catalog.models import Copy, Record
from catalog.tables import CopyTable
from catalog.views import downloads
from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.models import Role


class _ExtraColumn(tables.Column):
    def __init__(self, heading: object, place: int) -> None:
        super().__init__(heading, orderable=False, empty_values=())
        self.place = place

    def render(self, record: Copy, table: CopyTable) -> object:
        return table.extra[record.pk][self.place]


class CopyList(ListPage):
    title = _("Copies")
    template_name = "catalog/copies.html"
    empty_text = _("No copies yet. Import an export of your library system to begin.")
    # Prefetched, not joined: sorting a library's copies should not drag their records along.
    queryset = Copy.objects.prefetch_related("record", "library", "branch").order_by("-pk")
    table_class = CopyTable
    filterset_class = CopyFilter

    def copy_actions(self) -> Sequence[tuple[object, str]]:
        return extensions.copy_actions if self.request.actor.can(Role.CATALOGUER) else ()

    def get_table_kwargs(self) -> dict[str, Any]:
        columns = enumerate(extensions.copy_columns)
        return {"extra_columns": [(f"extra{n}", _ExtraColumn(c.heading, n)) for n, c in columns]}

    def get_actions(self) -> Iterable[Action]:
        if self.request.actor.can(Role.CATALOGUER):
            yield Action(_("Import copies"), reverse("catalog:import-file"), primary=True)
            yield Action(_("Add a copy"), reverse("catalog:copy-add"))


@require_GET
def download(request: ActorRequest) -> HttpResponseBase:
    chosen = CopyFilter(request.GET, Copy.objects.visible_to(request.actor), request=request)
    copies = chosen.qs if chosen.is_valid() else Copy.objects.none()
    return downloads.copies_table(copies, request.GET.get("format", "xlsx"), excel=True)


@require_GET
def detail(request: ActorRequest, pk: int) -> HttpResponse:
    copy = get_object_or_404(Copy.objects.visible_to(request.actor), pk=pk)
    editable = request.actor.can(Role.CATALOGUER, copy.home)
    context = {"copy": copy, "editable": editable, "columns": copy.columns.items()}
    return render(request, "catalog/copy.html", context)


@require_POST
def delete(request: ActorRequest, pk: int) -> HttpResponse:
    copy = get_object_or_404(Copy.objects.operable_by(request.actor), pk=pk)
    with versions.as_shown(request, copy):
        services.delete_copy(copy, actor=request.actor)
    messages.success(request, gettext("The copy is deleted."))
    return redirect("catalog:copies")


class CopyEdit(FormPage):
    form_class = CopyForm
    success_message = _("The copy is saved.")

    def get_instance(self) -> Copy:
        return get_object_or_404(Copy.objects.operable_by(self.request.actor), pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return gettext("Edit the copy %(barcode)s") % {"barcode": self.get_instance()}

    def perform(self, form: CopyForm) -> Copy:
        changes = {name: form.cleaned_data[name] for name in form.changed_data}
        return services.change_copy(form.instance, actor=self.request.actor, **changes)


class CopyAdd(FormPage):
    title = _("Add a copy")
    role = Role.CATALOGUER
    form_class = NewCopyForm
    success_message = _("The copy is saved.")

    @cached_property
    def record(self) -> Record | None:
        if "pk" not in self.kwargs:
            return None
        own = Record.objects.operable_by(self.request.actor)
        return get_object_or_404(own, pk=self.kwargs["pk"])

    def get_form_kwargs(self) -> dict[str, Any]:
        self.intro = str(self.record or _("It gets its title from a later import of its barcode."))
        return super().get_form_kwargs() | {"record": self.record}

    def perform(self, form: NewCopyForm) -> Copy:
        return services.add_copy(actor=self.request.actor, record=self.record, **form.cleaned_data)
