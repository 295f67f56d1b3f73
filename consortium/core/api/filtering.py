from datetime import UTC, datetime
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.exceptions import ValidationError


class FilterBackend(DjangoFilterBackend):
    def filter_queryset(self, request: Any, queryset: QuerySet[Any], view: Any) -> Any:
        filterset = self.get_filterset(request, queryset, view)
        if filterset is None:
            return queryset
        # django-filter's own report formats each message again, and trips over a % in it.
        if not filterset.is_valid():
            raise ValidationError(filterset.errors)
        values = filterset.form.cleaned_data
        for name, value in values.items():
            if isinstance(value, datetime):
                try:  # PostgreSQL takes fewer offsets than Python does
                    values[name] = value.astimezone(UTC)
                except OverflowError:
                    raise ValidationError({name: [_("Enter a valid date/time.")]}) from None
        return filterset.qs
