"""This app's menu entries, notices and gauges."""

from collections import Counter
from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from consortium.core import portal
from consortium.core.access import Actor
from consortium.core.portal import Gauge, Link, Notice, Section
from consortium.models import Role
from consortium.webhooks.models import Status, Webhook

_NOTICES = 5


def join_portal() -> None:
    portal.add_links(Link(Section.CONSORTIUM, _("Webhooks"), "webhooks:list", _manages, order=56))
    portal.add_notices(_notices)
    portal.add_gauges(_gauges)


def _manages(actor: Actor) -> bool:
    return actor.can(Role.MANAGER)


def _notices(actor: Actor) -> Iterator[Notice]:
    if not _manages(actor):
        return
    troubles = (Status.FAILING, Status.GIVEN_UP, Status.BEHIND, Status.NOT_MEMBER)
    troubled = Webhook.objects.visible_to(actor).having(*troubles).filter(is_paused=False)
    found = list(troubled[: _NOTICES + 1])
    for webhook in found[:_NOTICES]:
        text = _("Webhook “%(name)s”. %(state)s.") % {
            "name": webhook,
            "state": webhook.status_label,
        }
        is_lost = webhook.status in (Status.GIVEN_UP, Status.BEHIND)
        yield Notice(text, webhook.get_absolute_url(), "danger" if is_lost else "warning")
    if len(found) > _NOTICES:
        yield Notice(str(_("More webhooks need attention.")), reverse("webhooks:list"))


def _gauges() -> Iterator[Gauge]:
    counts = Counter(webhook.status for webhook in Webhook.objects.with_status().only("pk"))
    values = {status: float(counts[status]) for status in Status.values}
    yield Gauge("webhooks", _("Webhooks"), values, names=dict(Status.choices))
