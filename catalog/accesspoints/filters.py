"""Filters shared by the list pages and the API."""

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, ChoiceFilter, FilterSet, NumberFilter

from catalog.accesspoints import wording
from catalog.accesspoints.models import AccessPoint, Link, LinkingPolicy, NameForm, Proposal
from catalog.accesspoints.rules.entities import parse_number
from catalog.accesspoints.rules.vocabularies import COUNTRIES
from catalog.indexing.text import words
from consortium.core.forms import LibraryFilter, SearchFilter


class AccessPointFilters(FilterSet):
    q = CharFilter(label=_("Name or number"), method="search", max_length=200)
    nationality = ChoiceFilter(choices=lambda: wording.choices(COUNTRIES)()[1:])

    class Meta:
        model = AccessPoint
        fields = ["q", "kind", "nationality"]

    def search(self, rows: QuerySet[AccessPoint], name: str, text: str) -> QuerySet[AccessPoint]:
        parts = [Q(key__contains=word) for word in words(text)]
        forms = NameForm.objects.filter(*parts) if parts else NameForm.objects.none()
        numbered = AccessPoint.objects.numbered(parse_number(text) or 0)
        return rows.filter(Q(pk__in=forms.values("access_point")) | Q(pk__in=numbered.values("pk")))


class ProposalFilters(FilterSet):
    q = SearchFilter("name")
    library = LibraryFilter()

    class Meta:
        model = Proposal
        fields = ["q", "action", "state", "library"]


class LinkFilters(FilterSet):
    library = LibraryFilter("record__library")
    record = NumberFilter(max_value=10**18)
    number = NumberFilter(max_value=10**18)

    class Meta:
        model = Link
        fields = ["library", "record", "number"]


class PolicyFilters(FilterSet):
    library = LibraryFilter()

    class Meta:
        model = LinkingPolicy
        fields = ["library", "method"]


class QueueFilters(ProposalFilters):
    class Meta(ProposalFilters.Meta):
        fields = ["q", "action", "library"]
