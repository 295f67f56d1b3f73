"""The ledger: finding a label, its history, and what a person may decide about it."""

from base64 import b64encode
from typing import Any

from django.db.models import Model, QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST

from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.middleware import redirect_back
from consortium.core.problems import Message, Refused
from consortium.core.views.generic import FormPage, ListPage
from consortium.models import Role
from tags.filters import LabelFilters
from tags.forms import ReasonForm
from tags.iso28560 import describe, element_label
from tags.models import Label
from tags.models.states import REPLACEABLE
from tags.services import batches, ledger, printing
from tags.tables import LabelTable


class Ledger(ListPage):
    title = _("Tag ledger")
    intro = _("Every label that was made, and what became of it.")
    empty_text = _("No labels yet. They are listed here once a batch is encoded.")
    queryset = Label.objects.prefetch_related("batch", "library", "copy__record").defer("data")
    template_name = "tags/list.html"
    table_class = LabelTable
    filterset_class = LabelFilters

    def get_queryset(self) -> QuerySet[Label]:
        of_one_batch = bool(self.request.GET.get("batch"))
        return super().get_queryset().order_by("pk" if of_one_batch else "-pk")


class _LabelFormPage(FormPage):
    template_name = "tags/label_form.html"
    form_class = ReasonForm
    label: Label

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.label = get_object_or_404(Label.objects.operable_by(request.actor), pk=kwargs["pk"])
        return super().dispatch(request, *args, **kwargs)

    def get_acted_on(self) -> list[Model]:
        return [self.label]


class Reprint(_LabelFormPage):
    title = _("Reprint")
    intro = _("The old tag is retired. Remove and destroy it, so that the book does not have two.")
    submit_label = _("Retire and reprint")
    success_message = _("The new label is waiting to be printed.")

    def perform(self, form: ReasonForm) -> str:
        batch, one = self.label.batch, Label.objects.filter(pk=self.label.pk)
        batches.reprint(batch, one, form.cleaned_data["reason"], actor=self.request.actor)
        return batch.get_absolute_url()


class Retire(_LabelFormPage):
    title = _("Retire the tag")
    intro = _("The copy becomes untagged, and a later batch can take it again.")
    submit_label = _("Retire the tag")

    def perform(self, form: ReasonForm) -> Label:
        ledger.retire(self.label, form.cleaned_data["reason"], actor=self.request.actor)
        return self.label


@require_GET
def label(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Label.objects.visible_to(request.actor), pk=pk)
    elements = sorted(found.image.elements.items())
    context = {
        "label": found,
        "may_operate": request.actor.can(Role.CATALOGUER, found.library_id),
        "replaceable": found.state in REPLACEABLE,
        "outdated": batches.outdated(found),
        "elements": [(element_label(n), describe(n, value)) for n, value in elements],
        "picture": label_picture(found),
        "others": found.copy.labels.visible_to(request.actor).exclude(pk=pk).order_by("-pk"),
    }
    return render(request, "tags/label.html", context)


@require_POST
def settle(request: ActorRequest, pk: int, good: bool) -> HttpResponse:
    found = get_object_or_404(Label.objects.operable_by(request.actor), pk=pk)
    with versions.as_shown(request, found):
        ledger.settle_doubt(found, good=good, actor=request.actor)
    return redirect_back(request, found.get_absolute_url())


def label_picture(label: Label) -> dict[str, str | Message]:
    """For `tags/_picture.html`: the printed face, or why there can be none."""
    try:
        return {"png": b64encode(printing.preview(label)).decode()}
    except Refused as refusal:
        return {"refusal": refusal.message}
