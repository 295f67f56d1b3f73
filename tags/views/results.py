"""Uploading the results of a batch that was encoded elsewhere."""

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from consortium.core.access import ActorRequest
from tags.forms import ResultsForm
from tags.models import LabelState, ResultFile
from tags.services.results import upload_results
from tags.views.batches import BatchFormPage


class UploadResults(BatchFormPage):
    title = _("Upload results")
    intro = _("Tell the ledger what became of the labels that were encoded elsewhere.")
    submit_label = _("Upload")
    form_class = ResultsForm

    def perform(self, form: ResultsForm) -> ResultFile:
        file = form.cleaned_data["file"]
        return upload_results(self.batch, file, file.name, actor=self.request.actor)


@require_GET
def result_file(request: ActorRequest, pk: int) -> HttpResponse:
    visible = ResultFile.objects.visible_to(request.actor).select_related("job")
    found = get_object_or_404(visible, pk=pk)
    names = [*LabelState.choices, ("unchanged", _("Known already"))]
    context = {
        "upload": found,
        "figures": [(name, found.totals[key]) for key, name in names if key in found.totals],
        "page": Paginator(found.problems.all(), 50).get_page(request.GET.get("page")),
    }
    return render(request, "tags/result_file.html", context)
