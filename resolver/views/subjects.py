from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from consortium.core.access import ActorRequest
from consortium.core.views.generic import FormPage
from consortium.models import Role
from resolver.forms.subjects import CaptionImportForm, ClassSearchForm, DeclareForm, SortForm
from resolver.models import DeclaredScheme, Identifier
from resolver.schemes.subjects import SCHEMES
from resolver.services import classification, subjects


@require_GET
def tree(request: ActorRequest) -> HttpResponse:
    form = ClassSearchForm(request.GET if "number" in request.GET else None)
    subject = form.cleaned_data["subject"] if form.is_valid() else None
    context = {
        "form": form,
        "subject": subject,
        "schemes": SCHEMES,
        "headings": subjects.narrower(subject, request.actor),
        "may_declare": request.actor.can(Role.CATALOGUER),
    }
    if subject:
        lineage = subjects.captions([*subject.lineage(), subject], request.actor)
        found = subjects.in_class(Identifier.objects.all(), subject)
        context["caption"] = lineage.pop(subject)
        context["broader"] = lineage.items()
        context["page"] = Paginator(found, 50).get_page(request.GET.get("page"))
    return render(request, "resolver/tree.html", context)


class Sort(FormPage):
    title = _("Sort a list by subject")
    intro = _("Paste DDC-DOIs from anywhere. They are sorted by their text alone, with no look-up.")
    template_name = "resolver/sort.html"
    form_class = SortForm
    submit_label = _("Sort")

    def perform(self, form: SortForm) -> HttpResponse:
        sorting = subjects.sort_names(form.cleaned_data["names"].splitlines(), self.request.actor)
        return self.render_to_response(self.get_context_data(form=form, sorting=sorting))


class Declare(FormPage):
    role = Role.CATALOGUER
    title = _("Classification scheme of call numbers")
    intro = _(
        "090 $a and a spreadsheet's class column do not say which scheme they follow. "
        "Declare it, and records that have no other class number can get identifiers."
    )
    template_name = "resolver/declare.html"
    form_class = DeclareForm
    success_message = _("The scheme is declared.")

    def get_initial(self) -> dict[str, Any]:
        return {"library": self.request.GET.get("library"), "scheme": "KDC"}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        declared = DeclaredScheme.objects.visible_to(self.request.actor).select_related("library")
        page = Paginator(declared, 50).get_page(self.request.GET.get("page"))
        return super().get_context_data(page=page, **kwargs)

    def perform(self, form: DeclareForm) -> str:
        classification.declare_scheme(**form.cleaned_data, actor=self.request.actor)
        bulk = self.request.GET.get("bulk", "")
        return reverse("resolver:bulk", args=[int(bulk)]) if bulk.isdecimal() else self.request.path


class ImportCaptions(FormPage):
    role = Role.CATALOGUER
    title = _("Import captions")
    intro = _(
        "The schedules are under copyright, so Jangseo names the main classes alone. "
        "If you hold a licence, import the captions here."
    )
    template_name = "resolver/captions.html"
    form_class = CaptionImportForm
    submit_label = _("Import")

    def perform(self, form: CaptionImportForm) -> HttpResponse:
        outcome = classification.import_captions(**form.cleaned_data, actor=self.request.actor)
        return self.render_to_response(self.get_context_data(form=form, outcome=outcome))
