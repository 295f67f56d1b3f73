"""Filters that pages and the API share."""

from contextlib import suppress
from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import LibraryFilter, SearchFilter, UpdatedSinceFilter
from consortium.core.problems import Refused
from consortium.models import Library
from tags.models import Attempt, Batch, Label, LabelState, ResultFile
from tags.services.ledger import parse_uid


class _KeyFilter(django_filters.Filter):
    field_class = forms.IntegerField

    def __init__(self, field_name: str | None = None) -> None:
        super().__init__(field_name, min_value=1, max_value=2**62, widget=forms.HiddenInput)


class _LabelsOfLibrary(LibraryFilter):
    """As on the list of copies: a library's with its branches', or those that stand in a branch."""

    def __init__(self, path: str = "") -> None:
        super().__init__(f"{path}library")
        self._path = path

    def filter(self, qs: QuerySet[Any], value: Library | None) -> QuerySet[Any]:
        if not value:
            return qs
        found = Q(**{f"{self.field_name}__in": [value, *value.branches.all()]})
        if value.parent_id:  # the main library may have tagged them
            found |= Q(**{self.field_name: value.parent_id, f"{self._path}copy__branch": value})
        return qs.filter(found)


class BatchFilters(django_filters.FilterSet):
    q = SearchFilter("name", "actor_name")
    library = LibraryFilter()
    having = django_filters.ChoiceFilter(
        label=_("With labels that are"), choices=LabelState.choices, method="with_labels"
    )

    class Meta:
        model = Batch
        fields = ["q", "library", "state", "having"]

    def with_labels(self, batches: Any, name: str, value: str) -> Any:
        return batches.having(value)


class ProblemFilters(django_filters.FilterSet):
    q = SearchFilter("barcode", "copy__record__title", label=_("Barcode or title"))


class LabelFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Barcode or UID"), method="search", max_length=200)
    library = _LabelsOfLibrary()
    batch = _KeyFilter()
    copy = _KeyFilter()
    updated_since = UpdatedSinceFilter()

    class Meta:
        model = Label
        fields = ["q", "library", "state", "batch", "copy"]

    def search(self, labels: QuerySet[Label], name: str, text: str) -> QuerySet[Label]:
        found = Q(barcode__startswith=text) | Q(barcode__startswith=text.upper())
        with suppress(Refused):
            # Through the attempts, so that a chip that was voided or retired is found too.
            met = Attempt.objects.filter(uid=parse_uid(text)).values_list("label", flat=True)
            found |= Q(pk__in=list(met[:1000]))
        return labels.filter(found)


class AttemptFilters(django_filters.FilterSet):
    library = _LabelsOfLibrary("label__")
    label = _KeyFilter()
    batch = _KeyFilter("label__batch")
    device = _KeyFilter("device_id")
    barcode = django_filters.CharFilter("label__barcode")
    since = django_filters.IsoDateTimeFilter("started_at", "gte")

    class Meta:
        model = Attempt
        fields = ["kind", "outcome", "uid"]


class ResultFileFilters(django_filters.FilterSet):
    batch = _KeyFilter()

    class Meta:
        model = ResultFile
        fields = ["batch"]
