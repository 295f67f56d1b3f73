import django_tables2 as tables
from django.apps import apps
from django.utils.functional import Promise
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from consortium.filters import AuditFilters
from consortium.models import AuditEvent, Role
from consortium.views.generic import ListPage


class AuditTable(tables.Table):
    at = tables.DateTimeColumn(short=False, attrs={"td": {"class": "text-nowrap"}})
    action = tables.TemplateColumn(
        "{% load portal %}{{ value|say }}{% changes record.changes record.object_type %}"
    )

    class Meta:
        model = AuditEvent
        fields = ["at", "object_label", "action", "actor_name", "library"]
        orderable = False

    def render_object_label(self, value: str, record: AuditEvent) -> str:
        value = str(record.other_labels.get(get_language(), value))
        try:
            kind = apps.get_model(record.object_type)._meta.verbose_name
        except LookupError:  # the log outlives models
            return value
        if not isinstance(kind, Promise):  # it has no name in the reader's language
            return value
        return format_html('<span class="text-secondary">{}:</span> {}', capfirst(str(kind)), value)


class AuditLog(ListPage):
    title = _("Audit log")
    empty_text = _("Nothing has been changed yet.")
    role = Role.MANAGER
    queryset = AuditEvent.objects.select_related("library")
    table_class = AuditTable
    filterset_class = AuditFilters
