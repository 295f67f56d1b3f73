from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.db.models import Count, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.models import Role
from tags.inspector import services
from tags.inspector.filters import InspectedTagFilters, InspectionFilters
from tags.inspector.forms import ConversionForm, DumpForm, UploadForm
from tags.inspector.models import InspectedTag, Inspection
from tags.inspector.rules import reports
from tags.inspector.rules.dumps import examine
from tags.inspector.services.conversion import Conversion, start_conversion
from tags.inspector.services.findings import report_on
from tags.inspector.tables import InspectedTagTable, InspectionTable
from tags.iso28560 import Encoding
from tags.profiles.models import Profile
from tags.profiles.rules import Rules
from tags.profiles.services import default_chip, default_profile

_EXAMPLE = "41 09 14 DC 30 C3 0C 72 CF 4D 76 02 01 80 03 06 5C 81 E0 11 00 1F 00 00"
_FORECAST_AT_ONCE = 1000


@require_GET
def inspect(request: ActorRequest) -> HttpResponse:
    actor, given = request.actor, request.GET
    own = None if actor.is_staff else actor.libraries().first()
    usual = default_profile(own) if own else Profile.objects.get(is_default=True)
    defaults = {"profile": usual.slug}
    is_asked = "hex" in given or "uii" in given
    form = DumpForm(defaults | given.dict() if is_asked else None, initial=defaults)
    context: dict[str, Any] = {
        "form": form,
        "example": _EXAMPLE,
        "may_upload": actor.can(Role.CATALOGUER),
    }
    if form.is_valid():
        data = form.cleaned_data
        encoding = Encoding(data["encoding"]) if data["encoding"] else None
        examination = examine(form.dump, encoding=encoding, block_size=data["block_size"])
        rules = data["profile"].current.rules if data["profile"] else Rules()
        typed = form.dump.typed()
        context |= {
            "report": report_on(examination, rules, actor),
            "facts": reports.facts(examination),
            "maps": reports.maps(examination),
            "as_table": f"{','.join(typed)}\n{','.join(typed.values())}",
        }
    return render(request, "inspector/inspect.html", context)


class InspectionList(ListPage):
    title = _("Inspected files")
    empty_text = _("No file has been inspected yet. Upload what a reader saved from the shelves.")
    queryset = Inspection.objects.select_related("library", "version__profile", "batch")
    table_class = InspectionTable
    filterset_class = InspectionFilters

    def get_actions(self) -> Iterator[Action]:
        yield Action(_("Inspect one tag"), reverse("inspector:inspect"))
        if self.request.actor.can(Role.CATALOGUER):
            yield Action(_("Inspect many tags"), reverse("inspector:upload"), primary=True)


class Upload(FormPage):
    role = Role.CATALOGUER
    form_class = UploadForm
    title = _("Inspect many tags")
    intro = _("Each tag is read and checked. Then you can convert them into a batch of new tags.")
    submit_label = _("Inspect")

    def get_initial(self) -> dict[str, Any]:
        return self.request.GET.dict()

    def perform(self, form: UploadForm) -> Inspection:
        return services.start_inspection(**form.cleaned_data, actor=form.actor)


class InspectionPage(ListPage):
    template_name = "inspector/inspection.html"
    empty_text = _("No tag has been read yet.")
    table_class = InspectedTagTable
    filterset_class = InspectedTagFilters

    @cached_property
    def inspection(self) -> Inspection:
        visible = Inspection.objects.visible_to(self.request.actor).select_related("job")
        return get_object_or_404(visible, pk=self.kwargs["pk"])

    def get_title(self) -> str:
        return self.inspection.name

    def get_queryset(self) -> QuerySet[InspectedTag]:
        return self.inspection.tags.select_related("copy__record").defer("copy__record__data")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        inspection = self.inspection
        counts = dict(inspection.tags.order_by().values_list("verdict").annotate(Count("pk")))
        context: dict[str, Any] = super().get_context_data(**kwargs)
        return context | {
            "inspection": inspection,
            "counts": [(*each, counts.get(each[0], 0)) for each in InspectedTag.Verdict.choices],
            "may_operate": self.request.actor.can(Role.CATALOGUER, inspection.library),
        }


def _operable(request: ActorRequest, pk: int) -> Inspection:
    return get_object_or_404(Inspection.objects.operable_by(request.actor), pk=pk)


@require_http_methods(["GET", "POST"])
def convert(request: ActorRequest, pk: int) -> HttpResponse:
    """Shows what the choices would lose, again at each change, and converts on POST."""
    inspection = _operable(request, pk)
    profile = default_profile(inspection.library)
    chip = default_chip(versions=profile.versions.all()[:1])
    usual = {"profile": profile.slug, "chip": chip.slug, "carry": True}
    form = ConversionForm(request.POST or request.GET or usual, library=inspection.library)
    fragment = "#forecast" if request.headers.get("HX-Target") == "forecast" else ""
    # A long file takes seconds, so its page opens first and fetches the forecast.
    deferred = not fragment and inspection.tags.count() > _FORECAST_AT_ONCE
    context: dict[str, Any] = {"inspection": inspection, "form": form, "deferred": deferred}
    try:
        if form.is_valid() and request.method == "POST":
            start_conversion(inspection, form.choices(), actor=request.actor)
            return redirect(inspection)
        if form.is_valid() and not deferred:
            context["forecast"] = Conversion(inspection, form.choices()).forecast
    except Refused as refusal:
        context["refusal"] = refusal.message
    return render(request, f"inspector/convert.html{fragment}", context)


@require_POST
def delete(request: ActorRequest, pk: int) -> HttpResponse:
    services.delete_inspection(_operable(request, pk), actor=request.actor)
    return redirect("inspector:inspections")
