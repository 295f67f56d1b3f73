"""The API's schema, and the page that shows it."""

import copy
from typing import Any

from drf_spectacular.contrib.django_filters import DjangoFilterExtension
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView


class UntouchedFilters(DjangoFilterExtension):  # type: ignore[no-untyped-call]
    """Describes a copy of each filter.

    Describing one makes it cache a form field that has no label yet. Left on the class, that
    field would show on every list page that shares the filter with the API.
    """

    priority = 1

    def resolve_filter_field(self, *args: Any) -> Any:
        *context, described = args
        return super().resolve_filter_field(*context, copy.copy(described))  # type: ignore[no-untyped-call]


schema = SpectacularAPIView.as_view()
page = SpectacularSwaggerSplitView.as_view()
