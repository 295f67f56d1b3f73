from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from consortium.core import portal
from consortium.core.access import ActorRequest
from consortium.models import Job, Library


@require_safe
def home(request: ActorRequest) -> HttpResponse:
    actor = request.actor
    context = {
        "notices": portal.notices_for(actor),
        "tasks": [link for link in portal.links_for(actor) if link.task],
        "running": Job.objects.visible_to(actor).unfinished()[:5],
        "libraries": Library.objects.filter(memberships__user=actor.user).distinct(),
    }
    return render(request, "consortium/home.html", context)
