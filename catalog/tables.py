"""The tables of this app's list pages."""

from functools import cached_property

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from catalog import extensions
from catalog.models import Copy, Import
from catalog.templatetags.catalog import copy_badge, import_badge


class CopyTable(tables.Table):
    barcode = tables.Column(linkify=True, attrs={"td": {"class": "code"}})
    title = tables.Column(_("Title of the book"), orderable=False, default=_("Not catalogued yet"))
    call_number = tables.Column(orderable=False)
    home = tables.Column(_("Library"), orderable=False)
    location = tables.Column(orderable=False)
    status = tables.Column(orderable=False)

    class Meta:
        model = Copy
        fields = ["barcode", "title", "call_number", "home", "location", "status"]

    def render_status(self, record: Copy) -> str:
        return copy_badge(record)

    @cached_property
    def extra(self) -> dict[int, list[object]]:
        return extensions.extra_cells([row.record for row in self.paginated_rows])


def _count_column(heading: object, key: str) -> tables.Column:
    numeric = {"class": "number"}
    return tables.Column(
        heading, accessor=f"totals__{key}", orderable=False, attrs={"th": numeric, "td": numeric}
    )


class ImportTable(tables.Table):
    name = tables.Column(linkify=True)
    records_new = _count_column(_("Added records"), "records_new")
    copies_new = _count_column(_("Added copies"), "copies_new")
    refused = _count_column(_("Refused"), "refused")

    class Meta:
        model = Import
        fields = [
            *("name", "library", "state", "records_new", "copies_new", "refused"),
            *("created_by", "created_at"),
        ]

    def render_state(self, record: Import) -> str:
        return import_badge(record)


class ClashTable(tables.Table):
    barcode = tables.Column(_("Barcode"), attrs={"td": {"class": "code"}})
    library = tables.Column(_("Former library"))
    title = tables.Column(
        _("This copy"),
        accessor="copy__record",
        linkify=lambda record: record.copy.get_absolute_url(),
        orderable=False,
    )
    other_title = tables.Column(_("The other copy"), orderable=False)
    stand_in = tables.Column(_("Listed as"), attrs={"td": {"class": "code"}})
    copy = tables.Column(
        _("New barcode"), orderable=False, linkify=("catalog:copy-edit", [tables.A("copy_id")])
    )

    def render_copy(self) -> str:
        return str(_("Give it a new barcode"))
