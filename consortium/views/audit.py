import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from consortium.filters import AuditFilters
from consortium.models import AuditEvent, Role
from consortium.views.generic import ListPage


class AuditTable(tables.Table):
    action = tables.TemplateColumn(
        "{% load portal %}{{ value|say }}{% changes record.changes record.object_type %}"
    )

    class Meta:
        model = AuditEvent
        fields = ["at", "actor_name", "library", "object_label", "action"]
        orderable = False


class AuditLog(ListPage):
    title = _("Audit log")
    empty_text = _("Nothing has been changed yet.")
    role = Role.MANAGER
    queryset = AuditEvent.objects.select_related("library")
    table_class = AuditTable
    filterset_class = AuditFilters
