from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from consortium.core.access import ActorRequest
from consortium.core.middleware import redirect_back
from consortium.core.problems import Refused
from consortium.core.views.generic import Page
from consortium.models import Role
from ill.dashboard import figures, mail, workbooks
from ill.forms import DashboardForm
from ill.models import Subscription


def _choices(form: DashboardForm) -> dict[str, Any]:
    if not form.is_valid():
        raise Refused("The address names a library or a period that you cannot choose.")
    return form.cleaned_data


class DashboardPage(Page):
    title = _("Loan dashboard")
    role = Role.ILL_DESK

    def get(self, request: ActorRequest) -> HttpResponseBase:
        form = DashboardForm(request.GET, actor=request.actor)
        chosen = _choices(form)
        board = figures.dashboard(request.actor, **chosen)
        if request.GET.get("format") == "xlsx":
            return workbooks.of_dashboard(board)
        mails = Subscription.objects.visible_to(request.actor)
        context = {
            "view": self,
            "form": form,
            "board": board,
            "library": chosen["library"],
            "now": timezone.localtime(),
            "can_mail": settings.EMAIL_CONFIGURED,
            "subscribed": mails.filter(library=chosen["library"]).exists(),
        }
        part = "#board" if request.headers.get("HX-Target") == "board" else ""
        return render(request, f"ill/dashboard.html{part}", context)


@require_POST
def daily_mail(request: ActorRequest) -> HttpResponse:
    library = _choices(DashboardForm(request.POST, actor=request.actor))["library"]
    if request.POST.get("wanted"):
        mail.subscribe(request.actor, library)
        messages.success(request, _("You will get an e-mail on each morning that has work to do."))
    else:
        mail.unsubscribe(request.actor, library)
        messages.success(request, _("The daily e-mail is stopped."))
    return redirect_back(request, "ill:dashboard")
