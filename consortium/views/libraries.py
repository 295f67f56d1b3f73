"""The register of libraries: list, page, forms and export."""

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django import forms
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.sheets import write_csv, write_xlsx
from consortium.core.views.generic import XLSX, Action, FormPage, ListPage, download
from consortium.filters import LibraryFilters
from consortium.forms import LibraryForm
from consortium.models import Library, Membership, Role
from consortium.services import libraries, library_columns, succession
from consortium.tables import LibraryTable


class LibraryList(ListPage):
    title = _("Libraries")
    empty_text = _("No libraries yet. Register one, or import a list from 도서관 정보나루.")
    queryset = Library.objects.select_related("parent")
    table_class = LibraryTable
    filterset_class = LibraryFilters

    def get_actions(self) -> Iterator[Action]:
        export = reverse("consortium:library-export")
        yield Action(_("Export to Excel"), f"{export}?format=xlsx")
        yield Action("CSV", export)
        if self.request.actor.is_staff:
            yield Action(_("Import a list"), reverse("consortium:library-upload"))
            yield Action(_("Register a library"), reverse("consortium:library-add"), primary=True)


@require_GET
def library(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Library.objects.visible_to(request.actor), pk=pk)
    context = {
        "library": found,
        "is_unfinished": succession.unfinished().filter(pk=found.pk).exists(),
        "may_edit": request.actor.can(Role.MANAGER, found),
        "roles": Membership.objects.visible_to(request.actor)
        .filter(library=found)
        .select_related("user"),
    }
    return render(request, "consortium/library.html", context)


@require_GET
def export(request: ActorRequest) -> StreamingHttpResponse:
    rows = library_columns.export_rows(Library.objects.visible_to(request.actor))
    if request.GET.get("format") == "xlsx":
        workbook = io.BytesIO()
        write_xlsx(workbook, library_columns.HEADERS, rows)
        return download([workbook.getvalue()], "libraries.xlsx", XLSX)
    chunks = write_csv(library_columns.HEADERS, rows, excel=True)
    return download(chunks, "libraries.csv", "text/csv; charset=utf-8")


class _LibraryFormPage(FormPage):
    form_class = LibraryForm
    success_message = _("The library is saved.")

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "by_staff": self.request.actor.is_staff}

    def get_managed(self) -> Library:
        managed = Library.objects.operable_by(self.request.actor)
        return get_object_or_404(managed, pk=self.kwargs["pk"])

    def perform(self, form: LibraryForm) -> Library:
        return libraries.save_library(form.instance, actor=self.request.actor)


class LibraryAdd(_LibraryFormPage):
    title = _("Register a library")
    intro = _("Check the code with care: it goes onto tags, and cannot be changed afterwards.")
    staff_only = True

    def get_instance(self) -> Library:
        return Library()


class BranchAdd(_LibraryFormPage):
    title = _("Add a branch")
    intro = _("A branch shares its library's ISIL, and adds a short code of its own, such as 01.")

    def get_instance(self) -> Library:
        parent = self.get_managed()
        return Library(parent=parent, type=parent.type, region=parent.region)


class LibraryEdit(_LibraryFormPage):
    title = _("Edit the library")

    def get_instance(self) -> Library:
        return self.get_managed()

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        """Before a merger or closure, show the form again with what follows from it."""
        assert isinstance(form, LibraryForm)
        edited = form.instance
        seen = f"{edited.status}:{edited.successor_id}"
        with suppress(Refused):  # saving refuses it too, and says why
            lines = libraries.preview(edited, actor=self.request.actor)
            if lines and self.request.POST.get("seen") != seen:
                context = self.get_context_data(
                    form=form, shown=edited, consequences=lines, seen=seen
                )
                return render(self.request, "consortium/library_confirm.html", context)
        return super().form_valid(form)
