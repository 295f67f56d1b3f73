"""Filters shared by this app's list pages and API."""

from typing import Any

from django.db.models import QuerySet
from django_filters import FilterSet, NumberFilter

from consortium.core.forms import LibraryFilter, SearchFilter
from consortium.core.problems import Refused
from consortium.models import ApiToken, AuditEvent, Job, Library, Membership, User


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
