from django_filters import FilterSet, NumberFilter

from catalog.feeds.models import Feed, Run
from consortium.core.forms import LibraryFilter


class FeedFilters(FilterSet):
    library = LibraryFilter()

    class Meta:
        model = Feed
        fields = ["library"]


class RunFilters(FilterSet):
    feed = NumberFilter(min_value=1, max_value=10**18, decimal_places=0)

    class Meta:
        model = Run
        fields = ["feed", "state"]
