from django import template
from django.utils.safestring import SafeString

from consortium.templatetags.portal import badge
from tags.models import Batch, Label

register = template.Library()

_TONES = {
    "checking": "info",
    "checked": "warning",
    "encoding": "info",
    "encoded": "success",
    "pending": "info",
    "exported": "warning",
    "sent": "info",
    "verified": "success",
    "confirmed": "success",
    "uncertain": "danger",
    "void": "warning",
}


@register.filter
def tone(state: str) -> str:
    return _TONES.get(state, "neutral")


@register.simple_tag
def state_badge(row: Batch | Label) -> SafeString:
    return badge(row.get_state_display(), tone(row.state))
