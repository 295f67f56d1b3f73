"""The tables of this app's list pages."""

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from tags.labels.models import LabelTemplate


class TemplateTable(tables.Table):
    name = tables.Column(linkify=True)
    library = tables.Column(default=_("All member libraries"))

    class Meta:
        model = LabelTemplate
        fields = ["name", "kind", "width", "height", "symbology", "library"]
        orderable = False

    def render_name(self, record: LabelTemplate) -> str:
        return str(record)
