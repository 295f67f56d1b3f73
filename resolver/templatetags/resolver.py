from django import template
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.safestring import SafeString
from django.utils.translation import pgettext

from consortium.templatetags.portal import badge
from resolver.models import Identifier, Registrar, Registration
from resolver.schemes.subjects import Subject

register = template.Library()

_TONES = {
    "reserved": "info",
    "published": "success",
    "pending": "info",
    "registered": "success",
    "failed": "danger",
    "conflict": "danger",
    "drifted": "warning",
}


@register.simple_tag
def state_badge(row: Identifier | Registration) -> SafeString:
    return badge(row.get_state_display(), _TONES.get(row.state, "neutral"))


@register.simple_tag
def registrar_badge(registrar: Registrar) -> SafeString:
    if not registrar.enabled:
        return badge(pgettext("registrar", "Paused"))
    if registrar.error:
        return badge(pgettext("registrar", "Cannot send"), "danger")
    return badge(pgettext("registrar", "In use"), "success")


@register.filter
def tree_url(subject: Subject) -> str:
    query = urlencode({"scheme": subject.scheme, "number": subject.number})
    return f"{reverse('resolver:subjects')}?{query}"
