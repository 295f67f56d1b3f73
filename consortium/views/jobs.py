from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST
from django_htmx.http import HttpResponseClientRefresh

from consortium.core import jobs
from consortium.core.access import ActorRequest
from consortium.core.middleware import redirect_back
from consortium.core.views.generic import ListPage
from consortium.filters import JobFilters
from consortium.models import Job
from consortium.tables import JobTable


class JobList(ListPage):
    title = _("Background jobs")
    empty_text = _("No jobs yet. Imports, batches and other long work will be listed here.")
    queryset = Job.objects.select_related("library")
    table_class = JobTable
    filterset_class = JobFilters


@require_GET
def job(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Job.objects.visible_to(request.actor), pk=pk)
    return render(request, "consortium/job.html", {"job": found})


@require_GET
def progress(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Job.objects.visible_to(request.actor), pk=pk)
    if found.is_finished:
        return HttpResponseClientRefresh()
    return render(request, "generic/job_progress.html#bar", {"job": found})


@require_POST
def cancel(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Job.objects.operable_by(request.actor), pk=pk)
    jobs.cancel(found, actor=request.actor)
    return redirect_back(request, found.get_absolute_url())


@require_POST
def retry(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Job.objects.operable_by(request.actor), pk=pk)
    jobs.retry(found, actor=request.actor)
    return redirect_back(request, found.get_absolute_url())
