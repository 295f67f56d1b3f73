"""Import and export."""

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from catalog.accesspoints import forms, services
from catalog.accesspoints.filters import AccessPointFilters
from catalog.accesspoints.formats import EXPORT_FORMATS
from catalog.accesspoints.models import AccessPoint, Upload
from consortium.core.access import ActorRequest
from consortium.core.views.generic import FormPage, download


class Import(FormPage):
    staff_only = True
    title = _("Import access points")
    intro = _("Records are matched by their numbers, never by name. Importing twice adds nothing.")
    form_class = forms.ImportForm
    submit_label = _("Import")

    def perform(self, form: forms.ImportForm) -> Upload:
        given = form.cleaned_data
        return services.queue_import(
            given["file"], source=given["source"], actor=self.request.actor
        )


@require_GET
def report(request: ActorRequest, pk: int) -> HttpResponse:
    request.actor.require_staff()
    upload = get_object_or_404(Upload, pk=pk)
    refused = upload.job.result.get("refused", []) if upload.job else []
    page = Paginator(refused, 100).get_page(request.GET.get("page"))
    return render(request, "accesspoints/import.html", {"upload": upload, "page": page})


@require_GET
def export(request: ActorRequest) -> StreamingHttpResponse:
    """The records that the list's filters leave."""
    slug = request.GET.get("format", "csv")
    if slug not in EXPORT_FORMATS:
        raise Http404
    chosen = AccessPointFilters(request.GET, AccessPoint.objects.all()).qs
    return download_export(chosen, slug, excel=True)


def download_export(
    chosen: QuerySet[AccessPoint], slug: str, *, excel: bool
) -> StreamingHttpResponse:
    format = EXPORT_FORMATS[slug]
    return download(services.export(chosen, slug, excel=excel), format.filename, format.media_type)
