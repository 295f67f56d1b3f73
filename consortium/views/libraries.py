from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_GET

from consortium.access import ActorRequest
from consortium.models import Library, Role


@require_GET
def library(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Library.objects.visible_to(request.actor), pk=pk)
    context = {"library": found, "may_edit": request.actor.can(Role.MANAGER, found)}
    return render(request, "consortium/library.html", context)
