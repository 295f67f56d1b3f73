"""Filters shared by this app's list pages and API."""

from django_filters import FilterSet

from consortium.forms import LibraryFilter, SearchFilter
from consortium.models import ApiToken, AuditEvent, Job, Library


class LibraryFilters(FilterSet):
    q = SearchFilter(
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
