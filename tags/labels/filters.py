"""Filters shared by this app's list page and API."""

from django_filters import FilterSet

from consortium.core.forms import LibraryFilter
from tags.labels.models import LabelTemplate


class TemplateFilters(FilterSet):
    library = LibraryFilter()

    class Meta:
        model = LabelTemplate
        fields = ["kind", "symbology", "library"]
