from django import template
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from catalog.accesspoints import wording
from catalog.accesspoints.models import KINDS
from catalog.accesspoints.rules.entities import format_number
from catalog.accesspoints.rules.mentions import Evidence
from catalog.accesspoints.rules.vocabularies import COUNTRIES, LANGUAGES, SCRIPTS
from consortium.templatetags.portal import badge

register = template.Library()
register.filter("record_number", format_number)


@register.filter
def kind_name(kind: str) -> str:
    return str(KINDS[kind])


@register.filter
def country_name(code: str) -> str:
    return wording.named(COUNTRIES, code)


@register.filter
def language_name(code: str) -> str:
    return wording.named(LANGUAGES, code)


@register.filter
def script_name(code: str) -> str:
    return wording.named(SCRIPTS, code)


@register.filter
def evidence_badges(evidence: list[str]) -> SafeString:
    badges = (
        badge(wording.EVIDENCE[Evidence(each)], "warning" if each == Evidence.NAME_ONLY else "info")
        for each in evidence
    )
    return format_html_join(" ", "{}", ((each,) for each in badges))
