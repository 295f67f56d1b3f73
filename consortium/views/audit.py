from django.utils.translation import gettext_lazy as _

from consortium.core.views.generic import ListPage
from consortium.filters import AuditFilters
from consortium.models import AuditEvent, Role
from consortium.tables import AuditTable


class AuditLog(ListPage):
    title = _("Audit log")
    empty_text = _("Nothing has been changed yet.")
    role = Role.MANAGER
    queryset = AuditEvent.objects.select_related("library")
    table_class = AuditTable
    filterset_class = AuditFilters
