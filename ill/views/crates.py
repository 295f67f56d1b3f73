from typing import Any

from django.contrib import messages
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, ListPage
from consortium.models import Role
from ill.filters import CrateFilters
from ill.models import Crate, Event
from ill.services import crates
from ill.tables import CrateTable
from ill.views.desk import AtDesk, desk_library


class PullList(AtDesk):
    title = _("Pull list")
    intro = _("In shelf order. Scan each book at the desk to ship it.")

    def get(self, request: ActorRequest) -> HttpResponse:
        library = desk_library(request)
        loans = crates.pull_list(library, actor=request.actor)
        template = "ill/slips.html" if "slips" in request.GET else "ill/pull_list.html"
        return render(request, template, self.context(library=library, loans=loans))


class CrateList(ListPage):
    title = _("Crates")
    role = Role.ILL_DESK
    queryset = Crate.objects.with_parties()
    table_class = CrateTable
    filterset_class = CrateFilters
    empty_text = _("No crate yet. The first book that the desk sends somewhere starts one.")

    def get_queryset(self) -> QuerySet[Any]:
        packed = Event.objects.filter(crate=OuterRef("pk"), undone=False).order_by()
        books = packed.values("crate").annotate(books=Count("loan", distinct=True)).values("books")
        counted: QuerySet[Any] = super().get_queryset().annotate(books=Subquery(books))
        return counted

    def get_actions(self) -> list[Action]:
        return [Action(_("Loan desk"), reverse("ill:desk"))]


@require_safe
def crate_page(request: ActorRequest, pk: int) -> HttpResponse:
    crate = get_object_or_404(Crate.objects.visible_to(request.actor).with_parties(), pk=pk)
    loans = crate.loans().with_parties().select_related("copy").order_by("pk")
    if "slips" in request.GET:
        return render(request, "ill/slips.html", {"loans": loans.visible_to(request.actor)})
    may_send = crate.sent_at is None and request.actor.can(Role.ILL_DESK, crate.origin)
    return render(request, "ill/crate.html", {"crate": crate, "loans": loans, "may_send": may_send})


@require_POST
def send(request: ActorRequest, pk: int) -> HttpResponse:
    crate = get_object_or_404(Crate.objects.operable_by(request.actor), pk=pk)
    with versions.as_shown(request, crate):
        crates.send_crate(crate, actor=request.actor)
    messages.success(request, _("The crate is marked as sent. The next book starts a new one."))
    return redirect(crate)
