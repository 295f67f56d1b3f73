from django.core.paginator import Paginator
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST

from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage, download
from resolver.forms.setup import BulkIssueForm
from resolver.models import BulkIssue, Identifier
from resolver.services import bulk
from resolver.tables import BulkTable

_STEPS = {"preview": bulk.preview, "start": bulk.start, "publish": bulk.publish}


class BulkList(ListPage):
    staff_only = True
    title = _("Bulk issues")
    empty_text = _("Nothing has been issued from the catalog yet. Start with a preview.")
    queryset = BulkIssue.objects.select_related("prefix", "library", "job")
    table_class = BulkTable

    def get_actions(self) -> list[Action]:
        return [Action(_("Issue from the catalog"), reverse("resolver:bulk-new"), primary=True)]


class NewBulk(FormPage):
    staff_only = True
    title = _("Issue from the catalog")
    intro = _(
        "Names are made from each record's class numbers: 082, 056 and 050, or else 090 $a under "
        "the library's declared scheme. You see a preview before anything is issued."
    )
    form_class = BulkIssueForm
    submit_label = _("Preview")

    def perform(self, form: BulkIssueForm) -> BulkIssue:
        return bulk.preview(form.instance, actor=self.request.actor)


@require_GET
def detail(request: ActorRequest, pk: int) -> HttpResponse:
    found = _own(request, pk)
    context = {
        "bulk": found,
        "page": Paginator(found.skips.select_related("library", "record"), 50).get_page(
            request.GET.get("page")
        ),
        "has_reserved": not found.publish
        and found.identifiers.filter(state=Identifier.State.RESERVED).exists(),
    }
    return render(request, "resolver/bulk.html", context)


@require_POST
def advance(request: ActorRequest, pk: int, step: str) -> HttpResponse:
    found = _own(request, pk)
    with versions.as_shown(request, found):
        _STEPS[step](found, actor=request.actor)
    return redirect(found)


@require_GET
def skipped(request: ActorRequest, pk: int) -> StreamingHttpResponse:
    return download(bulk.skipped_csv(_own(request, pk)), f"skipped-{pk}.csv", "text/csv")


def _own(request: ActorRequest, pk: int) -> BulkIssue:
    # In one query, so that a job that has just ended is never shown beside earlier counts.
    bulks = BulkIssue.objects.operable_by(request.actor).select_related("job")
    return get_object_or_404(bulks, pk=pk)
