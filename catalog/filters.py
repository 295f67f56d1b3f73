"""Filters that pages and the API share."""

from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.db.models.functions import Length
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy, Export, Import, Record
from catalog.models.provenance import not_listed_yet
from catalog.search.copies import can_be_scanned, looked_up
from consortium.codes.isbn import find_isbns
from consortium.core.forms import LibraryFilter, SearchFilter, UpdatedSinceFilter
from consortium.models import Library


class _KeyFilter(django_filters.NumberFilter):
    field_class = forms.IntegerField

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, min_value=1, max_value=2**62, widget=forms.HiddenInput, **kwargs)

    def get_max_validator(self) -> None:
        return None


class _CopySearch(SearchFilter):
    def filter(self, qs: QuerySet[Copy], value: str | None) -> QuerySet[Copy]:
        if not value or can_be_scanned(qs):
            return super().filter(qs, value)
        return looked_up(qs, value)


class CopyFilter(django_filters.FilterSet):
    q = _CopySearch("barcode", "record__title", "call_number", label=_("Barcode or title"))
    library = LibraryFilter(method="of_library")
    status = django_filters.ChoiceFilter(choices=Copy.Status, empty_label=_("All"))
    location = django_filters.CharFilter(lookup_expr="icontains", label=_("Shelf location"))
    barcode_from = django_filters.CharFilter(method="in_range", label=_("Barcodes from"))
    barcode_to = django_filters.CharFilter(method="in_range", label=_("Barcodes up to"))
    barcode = django_filters.CharFilter(widget=forms.HiddenInput)
    record = _KeyFilter()
    import_id = _KeyFilter(method="of_import")
    already_tagged = django_filters.BooleanFilter(widget=forms.HiddenInput)
    unlisted_since_merger = django_filters.BooleanFilter(
        method="not_listed", widget=forms.HiddenInput
    )
    updated_since = UpdatedSinceFilter()

    class Meta:
        model = Copy
        fields: list[str] = []

    def filter_queryset(self, queryset: QuerySet[Copy]) -> QuerySet[Copy]:
        """Search last, since how it is done depends on how many copies the other filters leave."""
        self.form.cleaned_data["q"] = self.form.cleaned_data.pop("q", "")
        found: QuerySet[Copy] = super().filter_queryset(queryset)
        return found

    def of_library(self, copies: Any, name: str, library: Library) -> Any:
        return copies.of_library(library)

    def of_import(self, copies: Any, name: str, pk: int) -> Any:
        return copies.of_import(pk)

    def not_listed(self, copies: QuerySet[Copy], name: str, wanted: bool) -> QuerySet[Copy]:
        return copies.filter(not_listed_yet() if wanted else ~not_listed_yet())

    def in_range(self, copies: QuerySet[Copy], name: str, end: str) -> QuerySet[Copy]:
        """A shorter barcode comes first, so that EM9 is before EM10."""
        side = "gt" if name == "barcode_from" else "lt"
        return copies.alias(length=Length("barcode")).filter(
            Q(**{f"length__{side}": len(end)}) | Q(length=len(end), **{f"barcode__{side}e": end})
        )


class RecordFilter(django_filters.FilterSet):
    library = LibraryFilter(method="of_library")
    isbn = django_filters.CharFilter(method="with_isbn")
    control_number = django_filters.CharFilter()
    group = _KeyFilter()
    import_id = _KeyFilter("first_import")
    updated_since = django_filters.IsoDateTimeFilter("updated_at", "gte")

    class Meta:
        model = Record
        fields: list[str] = []

    def of_library(self, records: Any, name: str, library: Library) -> Any:
        return records.filter(library=library.institution)

    def with_isbn(self, records: Any, name: str, text: str) -> Any:
        return records.with_isbn(next(iter(find_isbns(text)), ""))


class ImportFilter(django_filters.FilterSet):
    q = SearchFilter("name")
    library = LibraryFilter()
    state = django_filters.ChoiceFilter(choices=Import.State, empty_label=_("All"))

    class Meta:
        model = Import
        fields: list[str] = []


class ExportFilter(django_filters.FilterSet):
    library = LibraryFilter()

    class Meta:
        model = Export
        fields: list[str] = []
