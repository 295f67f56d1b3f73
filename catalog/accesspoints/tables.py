"""The tables of this app's list pages."""

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from catalog.accesspoints import wording
from catalog.accesspoints.models import AccessPoint, LinkingPolicy, Proposal
from catalog.accesspoints.rules.entities import format_number
from catalog.accesspoints.rules.vocabularies import COUNTRIES
from catalog.accesspoints.templatetags.accesspoints import evidence_badges
from consortium.models import Library, Role


class AccessPointTable(tables.Table):
    name = tables.Column(_("Forms"), linkify=True, order_by="sort_key")
    dates = tables.Column(attrs={"td": {"class": "text-nowrap"}})
    number = tables.Column(attrs={"td": {"class": "code"}})

    class Meta:
        model = AccessPoint
        fields = ["name", "kind", "dates", "nationality", "number"]

    def render_name(self, record: AccessPoint) -> str:
        texts = [form.text for form in record.forms.all()]
        return " · ".join(texts[:4]) + (" …" if texts[4:] else "")

    def render_number(self, value: int) -> str:
        return format_number(value)

    def render_nationality(self, value: str) -> str:
        return wording.named(COUNTRIES, value)


class PolicyTable(tables.Table):
    library = tables.Column(_("Library"), accessor="name")
    method = tables.Column(_("Way of linking"), empty_values=(), orderable=False)

    def render_library(self, record: Library) -> str:
        if not self.request.actor.can(Role.MANAGER, record):
            return str(record)
        return format_html(
            '<a href="{}">{}</a>', reverse("accesspoints:policy", args=[record.pk]), record
        )

    def render_method(self, value: str | None) -> str:
        return str(LinkingPolicy.Method(value or LinkingPolicy.Method.HEADING).label)


class ProposalTable(tables.Table):
    name = tables.Column(linkify=True)
    evidence = tables.Column(orderable=False)
    works = tables.Column(_("Works"), attrs={cell: {"class": "number"} for cell in ("th", "td")})

    class Meta:
        model = Proposal
        fields = ["name", "action", "evidence", "works", "library"]

    def render_name(self, record: Proposal) -> str:
        forms = " · ".join(form.text for form in record.entity.forms[:4])
        return f"{forms} → {format_number(record.number)}" if record.number else forms

    def render_evidence(self, value: list[str]) -> str:
        return evidence_badges(value)
