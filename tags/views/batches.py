from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from consortium.access import ActorRequest
from tags.models import Batch


def batch(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Batch.objects.visible_to(request.actor), pk=pk)
    return render(request, "tags/batch.html", {"batch": found})
