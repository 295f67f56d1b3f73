"""Filters shared by this app's list pages and API."""

from django.utils.translation import gettext_lazy as _
from django_filters import ChoiceFilter, FilterSet

from consortium.core.forms import LibraryFilter, SearchFilter
from tags.inspector.models import InspectedTag, Inspection
from tags.iso28560 import Encoding


class InspectionFilters(FilterSet):
    q = SearchFilter("name")
    library = LibraryFilter()

    class Meta:
        model = Inspection
        fields = ["q", "library"]


class InspectedTagFilters(FilterSet):
    q = SearchFilter("item_id", "owner")
    encoding = ChoiceFilter(choices=[(each.value, _(each.label)) for each in Encoding])

    class Meta:
        model = InspectedTag
        fields = ["q", "verdict", "encoding"]
