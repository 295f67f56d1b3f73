"""Importing and exporting."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST

from catalog import marc
from catalog.filters import ImportFilter
from catalog.forms.transfers import ExportForm, OptionsForm, format_choices, offered_file
from catalog.importing import cautions
from catalog.importing.items import Options
from catalog.models import Export, Import
from catalog.services import exports, imports, layouts
from catalog.tables import ImportTable
from catalog.views import downloads
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.models import Role


class ImportList(ListPage):
    title = _("Imports")
    empty_text = _("Nothing has been imported yet. Begin with an export of your library system.")
    queryset = Import.objects.select_related("library").defer("preview")
    table_class = ImportTable
    filterset_class = ImportFilter

    def get_actions(self) -> Iterable[Action]:
        if self.request.actor.can(Role.CATALOGUER):
            yield Action(_("Import copies"), reverse("catalog:import-file"), primary=True)


class NewImport(FormPage):
    """Given one of the forms for a file, pasted text or a range."""

    title = _("Import copies")
    intro = _("You see a preview first. Importing the same copies again adds nothing.")
    template_name = "catalog/import_new.html"
    submit_label = _("Preview")
    role = Role.CATALOGUER

    def perform(self, form: Any) -> Import:
        file, name = offered_file(form.cleaned_data)
        library = form.cleaned_data["library"]
        return imports.upload(
            library, file, name=name, options=Options(), actor=self.request.actor, by_hand=True
        )


class ImportPage(FormPage):
    """The preview with its form, and later the progress and the outcome."""

    template_name = "catalog/import.html"
    form_class = OptionsForm
    is_slow = True

    @cached_property
    def source(self) -> Import:
        # Read apart, a job that ends in between would leave the page without result or progress.
        found = Import.objects.visible_to(self.request.actor).select_related("job")
        return get_object_or_404(found, pk=self.kwargs["pk"])

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        # The form fills in the row, so note first what is stored.
        self.shown_options = imports.options_of(self.get_instance())
        return super().post(request, *args, **kwargs)

    def get_instance(self) -> Import:
        return self.source

    def get_title(self) -> str:
        return self.source.name

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        source, seen = self.source, self.source.preview
        issues = source.issues.defer("data").order_by(
            "-refused", F("row").asc(nulls_first=True), "pk"
        )
        rows = source.remnants.all() if source.state == Import.State.UNDONE else issues
        encoding = seen.get("encoding", "").removesuffix("-sig")
        context = super().get_context_data(**kwargs)
        return context | {
            "source": source,
            "editable": self.request.actor.can(Role.CATALOGUER, source.library)
            and not (source.whole_id and source.state == Import.State.PREVIEW),
            "parts": source.parts.select_related("library").defer("preview").order_by("pk"),
            "recalled": source.recalled and layouts.remark(source.recalled),
            "figures": _figures(source.totals),
            "cautions": [
                (message, option and context["form"][option])
                for message, option in cautions.worded(source.totals, seen.get("cautions", {}))
            ],
            "has_copies": source.totals.get("items"),
            "format": _format_name(seen),
            "encoding": gettext(marc.ENCODINGS.get(encoding, encoding.upper())) if encoding else "",
            "page": Paginator(rows, 25).get_page(self.request.GET.get("page")),
            "has_set_aside": issues.filter(refused=True).exclude(data=b"").exists(),
        }

    def perform(self, form: OptionsForm) -> Import:
        actor = self.request.actor
        if "start" in self.request.POST and self.source.state != Import.State.PREVIEW:
            return self.source  # the button was pressed twice
        if form.has_changed():
            imports.correct(self.source, form.options(), actor=actor, shown=self.shown_options)
            self.shown_options = imports.options_of(self.source)
        if "start" not in self.request.POST:
            return self.source
        if form.words.has_changed() or set(form.changed_data) - {"already_tagged"}:
            messages.info(self.request, gettext("Look at the new preview, then import."))
            return self.source
        return imports.start(self.source, actor=actor, shown=self.shown_options)


def _figures(totals: dict[str, int]) -> list[tuple[object, int]]:
    labels = {
        "records_new": _("Added records"),
        "records_updated": _("Changed records"),
        "records_unchanged": _("Known records"),
        "copies_new": _("Added copies"),
        "copies_updated": _("Changed copies"),
        "copies_unchanged": _("Known copies"),
        "copies_returned": _("Copies returned to stock"),
        "copies_still_withdrawn": _("Copies that stay withdrawn"),
        "copies_withdrawn": _("Withdrawn copies"),
        "refused": _("Refused"),
    }
    always = ("records_new", "copies_new", "refused")
    return [(text, totals.get(n, 0)) for n, text in labels.items() if n in always or totals.get(n)]


def _format_name(seen: dict[str, Any]) -> str:
    if seen.get("headers") or "format" not in seen:
        return str(seen.get("format", "")).upper()
    name = dict(format_choices()).get(seen["format"], seen["format"])
    return f"{name} · {marc.Dialect(seen['dialect']).label}" if "dialect" in seen else name


@require_POST
def undo(request: ActorRequest, pk: int) -> HttpResponse:
    source = get_object_or_404(Import.objects.operable_by(request.actor), pk=pk)
    return redirect(imports.undo(source, actor=request.actor))


@require_POST
def forget(request: ActorRequest, pk: int) -> HttpResponse:
    source = get_object_or_404(Import.objects.operable_by(request.actor), pk=pk)
    return redirect(imports.forget_layout(source, actor=request.actor))


@require_POST
def discard(request: ActorRequest, pk: int) -> HttpResponse:
    source = get_object_or_404(Import.objects.operable_by(request.actor), pk=pk)
    imports.discard(source, actor=request.actor)
    return redirect("catalog:imports")


@require_GET
def refused(request: ActorRequest, pk: int) -> HttpResponseBase:
    source = get_object_or_404(Import.objects.visible_to(request.actor), pk=pk)
    return downloads.refused_rows(source, request.GET.get("format", "xlsx"), excel=True)


@require_GET
def set_aside(request: ActorRequest, pk: int) -> HttpResponseBase:
    source = get_object_or_404(Import.objects.visible_to(request.actor), pk=pk)
    return downloads.set_aside_records(source)


class NewExport(FormPage):
    title = _("Export records")
    intro = _("All of a library's records, with their copies. A file is kept for a week.")
    template_name = "catalog/export_new.html"
    submit_label = _("Export")
    role = Role.CATALOGUER
    form_class = ExportForm

    def recent(self) -> list[tuple[Export, str]]:
        found = Export.objects.visible_to(self.request.actor).select_related("library")
        names = dict(format_choices())
        return [(export, names[export.format]) for export in found.defer("losses")[:10]]

    def perform(self, form: ExportForm) -> Export:
        return exports.start_export(actor=self.request.actor, **form.cleaned_data)


@require_GET
def export(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Export.objects.visible_to(request.actor).select_related("job"), pk=pk)
    context = {"export": found, "format": dict(format_choices())[found.format]}
    return render(request, "catalog/export.html", context)


@require_GET
def export_file(request: ActorRequest, pk: int) -> HttpResponseBase:
    return downloads.export_file(get_object_or_404(Export.objects.visible_to(request.actor), pk=pk))
