"""Label templates, with a preview that is the printer's own bitmap."""

from base64 import b64encode
from typing import Any

from django.forms.models import model_to_dict
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST

from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.views.generic import Action, FormPage, ListPage, download
from consortium.core.wording import say
from consortium.models import Role
from tags.labels import services
from tags.labels.filters import TemplateFilters
from tags.labels.forms import DesignForm, TemplateForm
from tags.labels.models import LabelTemplate
from tags.labels.rendering.design import PRINTER_DPIS
from tags.labels.tables import TemplateTable


class TemplateList(ListPage):
    title = _("Label templates")
    intro = _("The size and barcode type of printed labels, on a roll or on A4 sheets.")
    queryset = LabelTemplate.objects.select_related("library")
    table_class = TemplateTable
    filterset_class = TemplateFilters

    def get_actions(self) -> list[Action]:
        if not self.request.actor.can(Role.CATALOGUER):
            return []
        return [Action(_("New template"), reverse("labels:new-template"), primary=True)]


class _TemplatePage(FormPage):
    template_name = "labels/form.html"
    form_class = TemplateForm
    role = Role.CATALOGUER

    def perform(self, form: TemplateForm) -> LabelTemplate:
        return services.save_template(form.save(commit=False), actor=self.request.actor)


class NewTemplate(_TemplatePage):
    """Starts from another template, if the address names one."""

    title = _("New template")

    def get_initial(self) -> dict[str, Any]:
        if "pk" not in self.kwargs:
            return {}
        return model_to_dict(_visible(self.request, self.kwargs["pk"]), DesignForm.Meta.fields)


class EditTemplate(_TemplatePage):
    title = _("Edit the template")

    def get_instance(self) -> LabelTemplate:
        return _operable(self.request, self.kwargs["pk"])


@require_GET
def template(request: ActorRequest, pk: int) -> HttpResponse:
    found = _visible(request, pk)
    context = {
        "template": found,
        "may_copy": request.actor.can(Role.CATALOGUER),
        "may_edit": LabelTemplate.objects.operable_by(request.actor).filter(pk=pk).exists(),
    }
    return render(request, "labels/template.html", context | _previews(found))


@require_GET
def preview(request: ActorRequest) -> HttpResponse:
    """What the form would print as it is filled in now."""
    form = DesignForm(request.GET)
    if form.is_valid():
        context = _previews(form.save(commit=False), form.cleaned_data["sample"])
    else:
        labels = {name: f"{field.label}: " for name, field in form.fields.items()}
        faults = [
            labels.get(name, "") + " ".join(map(str, errors))
            for name, errors in form.errors.items()
        ]
        context = {"faults": faults}
    page = "labels/preview.html"
    return render(request, f"{page}#pictures" if "HX-Request" in request.headers else page, context)


@require_GET
def sheet(request: ActorRequest, pk: int) -> HttpResponseBase:
    return download([services.sample_sheet(_visible(request, pk))], "sample.pdf", "application/pdf")


@require_POST
def delete(request: ActorRequest, pk: int) -> HttpResponse:
    found = _operable(request, pk)
    with versions.as_shown(request, found):
        services.delete_template(found, actor=request.actor)
    return redirect("labels:templates")


def _visible(request: ActorRequest, pk: int) -> LabelTemplate:
    return get_object_or_404(LabelTemplate.objects.visible_to(request.actor), pk=pk)


def _operable(request: ActorRequest, pk: int) -> LabelTemplate:
    return get_object_or_404(LabelTemplate.objects.operable_by(request.actor), pk=pk)


def _previews(template: LabelTemplate, barcode: str = "") -> dict[str, Any]:
    pictures, faults = [], []
    for dpi in PRINTER_DPIS:
        try:
            pictures.append((dpi, b64encode(services.sample_png(template, dpi, barcode)).decode()))
        except Refused as refusal:
            faults.append(f"{dpi} dpi: {say(refusal)}")
    return {"pictures": pictures, "faults": faults}
