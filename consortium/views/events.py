from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from consortium.core import events
from consortium.core.views.generic import ListPage
from consortium.filters import EventPageFilters
from consortium.models import ChangeEvent, Role
from consortium.tables import EventTable


class EventList(ListPage):
    title = _("Events")
    empty_text = _("Nothing has been changed yet.")
    role = Role.MANAGER
    queryset = ChangeEvent.objects.prefetch_related("library__parent").order_by("-position")
    table_class = EventTable
    filterset_class = EventPageFilters

    @property
    def intro(self) -> str:  # type: ignore[override]
        text = _("The changes that other systems can follow. They are kept for %(days)s days.")
        return text % {"days": settings.EVENT_RETENTION_DAYS}

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().filter(position__lte=events.latest())
