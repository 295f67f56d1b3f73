"""The tables of this app's list pages."""

import django_tables2 as tables
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _


class FieldTable(tables.Table):
    tag = tables.Column(pgettext_lazy("MARC", "Tag"), attrs={"td": {"class": "code"}})
    name = tables.Column(_("Field name"), linkify=True, orderable=False)
    dialect = tables.Column(_("MARC format"))
    description = tables.Column(_("What it holds"), orderable=False)
    repeatable = tables.Column(_("Repeatable"))

    def render_repeatable(self, value: bool) -> str:
        return gettext("Yes") if value else gettext("No")
