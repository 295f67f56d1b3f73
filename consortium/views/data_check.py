from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from consortium.core.access import ActorRequest
from consortium.services import data_check


@require_POST
def start(request: ActorRequest) -> HttpResponse:
    data_check.start(actor=request.actor)
    return redirect("status")
