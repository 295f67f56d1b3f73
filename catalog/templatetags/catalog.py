from django import template
from django.utils.safestring import SafeString

from catalog.models import Copy, Import
from consortium.templatetags.portal import badge

register = template.Library()


@register.filter
def with_won_sign(price: str) -> str:
    """Korean systems store the won sign as a backslash."""
    return price.replace("\\", "₩")


@register.simple_tag
def copy_badge(copy: Copy) -> SafeString:
    tones = {"available": "success", "on_loan": "info", "not_lendable": "warning", "lost": "danger"}
    return badge(copy.get_status_display(), tones.get(copy.status, "neutral"))


@register.simple_tag
def import_badge(source: Import) -> SafeString:
    tones = {"preview": "warning", "importing": "info", "done": "success", "stopped": "danger"}
    return badge(source.get_state_display(), tones.get(source.state, "neutral"))
