"""The tables of this app's list pages."""

from typing import Any

import django_tables2 as tables
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from consortium.core.wording import say
from consortium.templatetags.portal import badge
from tags.inspector.models import InspectedTag, Inspection
from tags.iso28560 import Encoding

_TONES = {"conforming": "success", "breaching": "warning", "blank": "neutral"}


class InspectionTable(tables.Table):
    name = tables.Column(linkify=True)
    version = tables.Column(orderable=False)
    batch = tables.Column(_("Converted into"), linkify=True, orderable=False)

    class Meta:
        model = Inspection
        fields = ["name", "library", "version", "batch", "created_at"]


class InspectedTagTable(tables.Table):
    row = tables.Column(linkify=lambda record: record.typed and record.get_absolute_url())
    item_id = tables.Column(attrs={"td": {"class": "code"}})
    owner = tables.Column(attrs={"td": {"class": "code"}})
    encoding = tables.Column(attrs={"td": {"class": "text-nowrap"}})
    copy = tables.Column(
        _("Catalog entry"), linkify=True, orderable=False, attrs={"td": {"class": "words"}}
    )
    findings = tables.Column(
        orderable=False, empty_values=([],), attrs={"td": {"class": "sentences"}}
    )

    class Meta:
        model = InspectedTag
        fields = ["row", "verdict", "encoding", "item_id", "owner", "copy", "findings"]

    def render_verdict(self, record: InspectedTag) -> str:
        return badge(record.get_verdict_display(), _TONES.get(record.verdict, "danger"))

    def render_encoding(self, value: str) -> str:
        return str(_(Encoding(value).label))

    def render_copy(self, record: InspectedTag) -> str:
        return (record.copy.title or record.copy.barcode) if record.copy else ""

    def render_findings(self, value: list[dict[str, Any]]) -> str:
        return format_html_join("", "<div>{}</div>", ((say(each),) for each in value))
