from collections.abc import Iterator
from typing import Any

from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from consortium.core.access import ActorRequest
from consortium.core.problems import Refused
from consortium.core.views.generic import Action, FormPage, ListPage, SettingsPage, download
from resolver.filters import PublisherFilters
from resolver.forms.setup import DddsSettingsForm, PublisherForm
from resolver.models import DddsSettings, Publisher
from resolver.schemes.pasted import parse_identifier
from resolver.services import entries, finding, setup
from resolver.tables import PublisherTable


@require_GET
def trace(request: ActorRequest) -> HttpResponse:
    text = request.GET.get("q", "").strip()
    context: dict[str, Any] = {"typed": text, "configured": bool(DddsSettings.load().name_server)}
    if text:
        try:
            parsed = parse_identifier(text)
            context["books"] = finding.find(parsed, request.actor)
            context["trace"] = finding.trace(parsed)
        except Refused as refusal:
            context["problem"] = refusal
    return render(request, "resolver/trace.html", context)


class PublisherList(ListPage):
    staff_only = True
    title = _("Publishers' resolvers")
    intro = _("ISBNs of these publishers are sent to their own servers; all others to our catalog.")
    empty_text = _(
        "No publisher has a resolver yet. Add one, and its records are published in DNS."
    )
    queryset = Publisher.objects.prefetch_related("registrations")
    table_class = PublisherTable
    filterset_class = PublisherFilters

    def get_actions(self) -> Iterator[Action]:
        yield Action(_("Add a publisher"), reverse("resolver:publisher-new"), primary=True)
        if DddsSettings.load().domain:
            yield Action(_("Zone file"), reverse("resolver:zone-file"))
        if self.request.actor.is_admin:
            yield Action(_("DDDS settings"), reverse("resolver:ddds-settings"))


class EditPublisher(FormPage):
    staff_only = True
    form_class = PublisherForm

    def get_instance(self) -> Publisher:
        return get_object_or_404(Publisher, **self.kwargs) if self.kwargs else Publisher()

    def get_title(self) -> str:
        return str(self.get_instance() if self.kwargs else _("Add a publisher"))

    def perform(self, form: PublisherForm) -> str:
        setup.save_publisher(form.instance, actor=self.request.actor)
        return reverse("resolver:publishers")


class Settings(SettingsPage):
    title = _("DDDS settings")
    form_class = DddsSettingsForm

    def perform(self, form: DddsSettingsForm) -> str:
        setup.save_ddds_settings(form.instance, actor=self.request.actor)
        return reverse("resolver:trace")


@require_GET
def zone_file(request: ActorRequest) -> StreamingHttpResponse:
    request.actor.require_staff()
    return download([entries.zone_file().encode()], "agency.zone", "text/dns")
