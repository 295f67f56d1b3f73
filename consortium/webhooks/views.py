from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from consortium.core import hold
from consortium.core.access import ActorRequest
from consortium.core.middleware import as_result
from consortium.core.views.generic import Action, FormPage, ListPage, SettingsPage
from consortium.core.wording import say
from consortium.models import Role
from consortium.webhooks.filters import WebhookFilters
from consortium.webhooks.forms import NetworksForm, NewWebhookForm, WebhookForm
from consortium.webhooks.models import Delivery, Webhook
from consortium.webhooks.services import setup
from consortium.webhooks.tables import DeliveryTable, WebhookTable, status_badge


def _find(request: ActorRequest, pk: int) -> Webhook:
    return get_object_or_404(Webhook.objects.operable_by(request.actor).with_status(), pk=pk)


def _show_secret(request: ActorRequest, webhook: Webhook) -> HttpResponse:
    response = render(request, "webhooks/secret.html", {"webhook": webhook})
    add_never_cache_headers(response)
    return as_result(response)


class WebhookList(ListPage):
    title = _("Webhooks")
    intro = _("A webhook tells a program, such as your library system, of each change.")
    empty_text = _("No webhooks yet.")
    role = Role.MANAGER
    queryset = Webhook.objects.with_status().select_related("library__parent")
    table_class = WebhookTable
    filterset_class = WebhookFilters

    def get_actions(self) -> Iterator[Action]:
        if self.request.actor.is_admin:
            yield Action(_("Webhook networks"), reverse("webhooks:networks"))
        yield Action(_("Add a webhook"), reverse("webhooks:add"), primary=True)


class WebhookPage(ListPage):
    """A webhook, above the log of its deliveries."""

    template_name = "webhooks/webhook.html"
    empty_text = _("Nothing has been sent yet.")
    model = Delivery
    table_class = DeliveryTable

    @cached_property
    def webhook(self) -> Webhook:
        return _find(self.request, self.kwargs["pk"])

    def get_title(self) -> str:
        return self.webhook.name

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().filter(webhook=self.webhook)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context: dict[str, Any] = super().get_context_data(**kwargs)
        return context | {
            "webhook": self.webhook,
            "state": status_badge(self.webhook),
            "problem": say(self.webhook.problem),
            "is_held": hold.is_held(),
            "log_days": settings.WEBHOOK_LOG_DAYS,
        }


class WebhookAdd(FormPage):
    title = submit_label = _("Add a webhook")
    role = Role.MANAGER
    form_class = NewWebhookForm

    def perform(self, form: NewWebhookForm) -> HttpResponse:
        return _show_secret(self.request, setup.add(form.instance, actor=self.request.actor))


class WebhookEdit(FormPage):
    title = _("Edit the webhook")
    role = Role.MANAGER
    form_class = WebhookForm
    is_slow = True  # it looks the host up

    def get_instance(self) -> Webhook:
        return _find(self.request, self.kwargs["pk"])

    def perform(self, form: WebhookForm) -> Webhook:
        return setup.change(form.instance, actor=self.request.actor)


class Networks(SettingsPage):
    title = _("Webhook networks")
    intro = _(
        "Webhooks go to public addresses, and to these networks. Every library's manager can have "
        "the server post to any address listed here."
    )
    form_class = NetworksForm


@require_POST
def test(request: ActorRequest, pk: int) -> HttpResponse:
    webhook = _find(request, pk)
    delivery = setup.send_test(webhook, actor=request.actor)
    if delivery.succeeded:
        messages.success(request, _("The test was delivered."))
    else:
        messages.error(request, _("The test failed. %(why)s") % {"why": say(delivery.problem)})
    return redirect(webhook)


@require_POST
def pause(request: ActorRequest, pk: int) -> HttpResponse:
    return redirect(setup.pause(_find(request, pk), actor=request.actor))


@require_POST
def resume(request: ActorRequest, pk: int, skip_lost: bool = False) -> HttpResponse:
    return redirect(setup.resume(_find(request, pk), actor=request.actor, skip_lost=skip_lost))


@require_POST
def rotate(request: ActorRequest, pk: int) -> HttpResponse:
    return _show_secret(request, setup.rotate_secret(_find(request, pk), actor=request.actor))


@require_POST
def delete(request: ActorRequest, pk: int) -> HttpResponse:
    setup.delete(_find(request, pk), actor=request.actor)
    messages.success(request, _("The webhook is deleted."))
    return redirect("webhooks:list")
