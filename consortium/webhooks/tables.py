import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from consortium.core.wording import say
from consortium.templatetags.portal import badge
from consortium.webhooks.models import Delivery, Status, Webhook

_TONES: dict[str, str] = {
    Status.ACTIVE: "success",
    Status.FAILING: "warning",
    Status.PAUSED: "neutral",
}


def status_badge(webhook: Webhook) -> str:
    return badge(webhook.status_label, _TONES.get(webhook.status, "danger"))


class WebhookTable(tables.Table):
    name = tables.Column(linkify=True)
    library = tables.Column(default=_("The whole consortium"))
    url = tables.Column(attrs={"td": {"class": "code text-break"}})
    status = tables.Column(_("State"))

    class Meta:
        model = Webhook
        fields = ["name", "library", "url", "status"]

    def render_status(self, record: Webhook) -> str:
        return status_badge(record)


class DeliveryTable(tables.Table):
    code = tables.Column(attrs={"td": {"class": "code"}})
    message_id = tables.Column(attrs={"td": {"class": "code"}})
    problem = tables.Column(_("Result"), empty_values=())

    class Meta:
        model = Delivery
        fields = ["at", "code", "message_id", "problem", "http_status", "milliseconds"]
        orderable = False

    def render_problem(self, record: Delivery) -> str:
        return badge(_("Delivered"), "success") if record.succeeded else say(record.problem)
