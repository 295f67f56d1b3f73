"""The API's schema, and the page that shows it."""

import copy
from functools import cache
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.utils import translation
from django.views.generic import TemplateView
from drf_spectacular.contrib.django_filters import DjangoFilterExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.views import SpectacularAPIView


class UntouchedFilters(DjangoFilterExtension):  # type: ignore[no-untyped-call]
    """Describes a copy of each filter.

    Describing one makes it cache a form field that has no label yet. Left on the class, that
    field would show on every list page that shares the filter with the API.
    """

    priority = 1

    def resolve_filter_field(
        self, auto_schema: Any, model: Any, filterset_class: Any, field_name: str, filter_field: Any
    ) -> Any:
        return super().resolve_filter_field(  # type: ignore[no-untyped-call]
            auto_schema, model, filterset_class, field_name, copy.copy(filter_field)
        )


@cache
def _english_schema() -> Any:
    with translation.override("en"):
        return SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]


class _GeneratedOnce(SchemaGenerator):
    """The schema is the same for everyone, and takes seconds to make."""

    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        return _english_schema()


schema = SpectacularAPIView.as_view(generator_class=_GeneratedOnce)
page = login_not_required(TemplateView.as_view(template_name="jangseo/api_docs.html"))
