"""Agents, and pairing them."""

from collections.abc import Iterator

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_POST

from consortium.core.access import ActorRequest
from consortium.core.middleware import as_result
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.models import Role
from tags.devices.filters import AgentFilters
from tags.devices.forms import AgentForm
from tags.devices.models import Agent
from tags.devices.services import equipment
from tags.devices.tables import AgentTable


class AgentList(ListPage):
    title = _("Agents")
    intro = _(
        "An agent is a small program on a PC in the library. It fetches work from this server "
        "and passes it to the devices there, so the firewall needs no opening."
    )
    empty_text = _("No agents yet. A library's manager can add one.")
    role = Role.CATALOGUER
    queryset = Agent.objects.select_related("library")
    table_class = AgentTable
    filterset_class = AgentFilters

    def get_actions(self) -> Iterator[Action]:
        if self.request.actor.can(Role.MANAGER):
            yield Action(_("Add an agent"), reverse("devices:agent-add"), primary=True)


class AddAgent(FormPage):
    title = _("Add an agent")
    role = Role.MANAGER
    form_class = AgentForm

    def perform(self, form: AgentForm) -> Agent:
        return equipment.add_agent(**form.cleaned_data, actor=self.request.actor)


@require_GET
def agent(request: ActorRequest, pk: int) -> HttpResponse:
    return _page(request, get_object_or_404(Agent.objects.visible_to(request.actor), pk=pk))


@require_POST
@never_cache
def issue_code(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Agent.objects.operable_by(request.actor), pk=pk)
    return as_result(_page(request, found, equipment.issue_code(found, actor=request.actor)))


@require_POST
def unpair(request: ActorRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Agent.objects.operable_by(request.actor), pk=pk)
    equipment.unpair(found, actor=request.actor)
    return redirect(found)


def _page(request: ActorRequest, agent: Agent, code: str = "") -> HttpResponse:
    context = {
        "agent": agent,
        "code": code,
        "server": request.build_absolute_uri("/").rstrip("/"),
        "may_pair": request.actor.can(Role.MANAGER, agent.library_id),
    }
    return render(request, "devices/agent.html", context)
