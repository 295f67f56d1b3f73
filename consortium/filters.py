"""Filters shared by this app's list pages and API."""

from django_filters import FilterSet, NumberFilter

from consortium.forms import LibraryFilter, SearchFilter
from consortium.models import ApiToken, AuditEvent, Job, Library, Membership, User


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
