"""Filters shared by this app's list pages and API."""

from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import ChoiceFilter, FilterSet, MultipleChoiceFilter, NumberFilter

from consortium.core.forms import LibraryFilter, SearchFilter
from consortium.core.problems import Refused
from consortium.models import (
    ApiToken,
    AuditEvent,
    ChangeEvent,
    EventCode,
    Job,
    Library,
    Membership,
    User,
)


class _LibrarySearch(SearchFilter):
    """Also finds a code in any spelling, such as a branch's, which no one column holds."""

    def filter(self, qs: QuerySet[Any], value: str | None) -> QuerySet[Any]:
        found = super().filter(qs, value)
        try:
            return found | qs.filter(pk=Library.objects.by_code(value).pk) if value else found
        except Refused:
            return found


class LibraryFilters(FilterSet):
    q = _LibrarySearch(
        "name", "name_en", "isil", "local_code", "address", "parent__isil", "parent__name"
    )

    class Meta:
        model = Library
        fields = ["q", "region", "type", "status"]


class JobFilters(FilterSet):
    library = LibraryFilter()

    class Meta:
        model = Job
        fields = ["state", "queue", "library"]


class TokenFilters(FilterSet):
    library = LibraryFilter()

    class Meta:
        model = ApiToken
        fields = ["library", "role"]


class AuditFilters(FilterSet):
    q = SearchFilter("actor_name", "object_label")
    library = LibraryFilter()

    class Meta:
        model = AuditEvent
        fields = ["q", "library"]


class EventFilters(FilterSet):
    """A restore passes every filter, since whoever follows any events must hear of it."""

    code = MultipleChoiceFilter(choices=EventCode.choices, method="_by_codes")
    library = LibraryFilter(method="_by_library")

    def _by_codes(self, events: QuerySet[ChangeEvent], name: str, codes: list[str]) -> Any:
        return events.filter(code__in=[*codes, EventCode.INSTALLATION_RESTORED])

    def _by_library(self, events: QuerySet[ChangeEvent], name: str, library: Library) -> Any:
        restores = Q(library=None, code=EventCode.INSTALLATION_RESTORED)
        return events.filter(Q(library__in=[library, *library.branches.all()]) | restores)


class EventPageFilters(EventFilters):
    code = ChoiceFilter(label=_("Event"), choices=EventCode.choices)


class PersonFilters(FilterSet):
    q = SearchFilter("username", "name", "email")
    library = LibraryFilter("memberships__library", distinct=True)

    class Meta:
        model = User
        fields = ["q", "library"]


class RoleFilters(FilterSet):
    library = LibraryFilter()
    user = NumberFilter()

    class Meta:
        model = Membership
        fields = ["library", "user", "role"]
