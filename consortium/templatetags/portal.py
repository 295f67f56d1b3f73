from secrets import token_urlsafe
from typing import Any

from django import template
from django.apps import apps
from django.db.models import Model
from django.template import Context
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from consortium.core import portal, repeats, versions
from consortium.core.access import Actor
from consortium.core.jobs.control import may_control
from consortium.core.wording import say
from consortium.models import Job, Library

register = template.Library()
register.filter("say", say)


@register.inclusion_tag("generic/menu.html", takes_context=True)
def menu(context: Context) -> dict[str, Any]:
    request = context["request"]
    links = portal.links_for(getattr(request, "actor", Actor()))
    entries = [{"link": link, "url": reverse(link.url_name)} for link in links]
    around = [url for entry in entries if request.path.startswith(url := str(entry["url"]))]
    return {"entries": entries, "current": max(around, key=len, default=""), "request": request}


@register.simple_tag(takes_context=True)
def panels(context: Context, slot: str, obj: object = None) -> SafeString:
    rendered = (panel(context["request"], obj) for _order, panel in portal.panels[slot])
    return format_html_join("", "{}", ((html,) for html in rendered if html))


@register.simple_tag
def badge(text: object, tone: str = "neutral") -> SafeString:
    """A state in words. `tone` is neutral, info, success, warning or danger."""
    return format_html('<span class="state state-{}">{}</span>', tone, text)


@register.simple_tag
def job_badge(job: Job) -> SafeString:
    tones = {"running": "info", "done": "success", "failed": "danger", "errored": "danger"}
    return badge(job.get_state_display(), tones.get(job.state, "neutral"))


@register.simple_tag
def membership_badge(library: Library) -> SafeString:
    tones = {"member": "success", "suspended": "warning"}
    return badge(library.get_status_display(), tones.get(library.status, "neutral"))


@register.inclusion_tag("generic/changes.html")
def changes(differences: dict[str, list[str]], model: str) -> dict[str, Any]:
    """What `audit.differences` found, under the fields' names and with choices in words."""
    try:
        fields = {field.name: field for field in apps.get_model(model)._meta.fields}
    except LookupError:  # the log outlives models
        fields = {}
    rows = []
    for name, values in differences.items():
        field = fields.get(name)
        words = {"True": _("Yes"), "False": _("No")} | dict(field.flatchoices if field else ())
        old, new = (words.get(str(value), value) for value in values)
        rows.append((field.verbose_name if field else name, old, new))
    return {"rows": rows}


@register.simple_tag
def submission_key() -> SafeString:
    """Tells a form that is sent twice from two forms. `generic/guards.html` includes it."""
    field = '<input type="hidden" name="{}" value="{}">'
    return format_html(field, repeats.FIELD, token_urlsafe(24))


@register.inclusion_tag("generic/button.html", takes_context=True)
def post_button(
    context: Context,
    url: str,
    label: str,
    style: str = "outline-secondary",
    confirm: str = "",
    shown: Model | str = "",
) -> dict[str, Any]:
    """A button that POSTs to the address, after asking `confirm` if that is given.

    `shown` is the row that it acts on, or a version, for the view's `versions.as_shown`.
    """
    version = versions.of(shown) if isinstance(shown, Model) else shown
    carried = {versions.FIELD: version} if version else {}
    values = {"url": url, "label": label, "style": style, "confirm": confirm}
    return {**values, "version_fields": carried, "csrf_token": context.get("csrf_token")}


@register.inclusion_tag("generic/job_progress.html", takes_context=True)
def job_progress(context: Context, job: Job) -> dict[str, Any]:
    """A live progress bar with cancel and retry. The page reloads when the job ends."""
    return {
        "job": job,
        "may_control": may_control(job, context["request"].actor),
        "csrf_token": context.get("csrf_token"),
    }
