"""The review queue."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET, require_POST

from catalog.accesspoints import services
from catalog.accesspoints.filters import QueueFilters
from catalog.accesspoints.models import Proposal
from catalog.accesspoints.rules.mentions import Evidence
from catalog.accesspoints.services import centres
from catalog.accesspoints.services.expansion import entity_url
from catalog.accesspoints.services.proposing import SURVEY_JOB
from catalog.accesspoints.tables import ProposalTable
from consortium.core.access import ActorRequest
from consortium.core.views.generic import ListPage
from consortium.models import Job, Role

# Well under the number of fields that Django accepts in one form.
_WORKS_SHOWN = 500


class Queue(ListPage):
    role = Role.CATALOGUER
    title = _("Access-point review")
    intro = _("What the catalog's own records suggest. Nothing is joined until someone accepts it.")
    empty_text = _("Nothing waits for review. Press “Survey the catalog” to look for proposals.")
    template_name = "accesspoints/proposals.html"
    queryset = (
        Proposal.objects.pending()
        .select_related("library")
        .annotate(works=Count("supports"))
        .order_by("pk")
    )
    table_class = ProposalTable
    filterset_class = QueueFilters

    def surveys(self) -> Iterator[Job]:
        """Those under way, and the latest if it broke."""
        jobs = Job.objects.visible_to(self.request.actor).filter(kind=SURVEY_JOB)
        yield from jobs.unfinished()[:3]
        yield from jobs.broken().filter(pk__in=[job.pk for job in jobs[:1]])


@require_POST
def survey(request: ActorRequest) -> HttpResponse:
    actor = request.actor
    actor.require(Role.CATALOGUER)
    for library in (
        [None] if actor.is_staff else actor.libraries(Role.CATALOGUER).filter(parent=None)
    ):
        services.queue_survey(library, actor=actor)
    return redirect("accesspoints:proposals")


@require_GET
def proposal(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Proposal.objects.visible_to(request.actor), pk=pk)
    supports = found.supports.select_related("record__library").defer("record__data")
    context: dict[str, Any] = {
        "proposal": found,
        "supports": supports[:_WORKS_SHOWN],
        "name_only": Evidence.NAME_ONLY in found.evidence,
    }
    centre = centres.consulted()
    is_usable = found.number and centre.is_remote == found.is_remote
    if is_usable and (target := centre.numbered(found.number or 0)):
        context |= {"target": target, "target_url": entity_url(target, is_remote=centre.is_remote)}
    return render(request, "accesspoints/proposal.html", context)


@require_POST
def decide(request: ActorRequest, pk: int) -> HttpResponse:
    """Then on to the next proposal, so that a queue can be worked through."""
    mine = Proposal.objects.operable_by(request.actor)
    found = get_object_or_404(mine, pk=pk)
    if "accept" in request.POST:
        ticked = request.POST.getlist("works")
        works = [int(each) for each in ticked if each.isdecimal() and len(each) < 19]
        services.accept(found, works=works, actor=request.actor)
        messages.success(request, gettext("Accepted: %(proposal)s") % {"proposal": found})
    else:
        services.reject(found, actor=request.actor)
        messages.info(request, gettext("Rejected: %(proposal)s") % {"proposal": found})
    following = mine.pending().filter(pk__gt=pk).first()
    return redirect(following or "accesspoints:proposals")
