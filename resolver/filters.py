"""Filters that list pages and the API share."""

from contextlib import suppress
from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import LibraryFilter, SearchFilter, as_field_error
from consortium.core.problems import Refused
from resolver.models import Caption, Identifier, Prefix, Publisher, Registration
from resolver.schemes.pasted import parse_identifier
from resolver.schemes.subjects import Subject, parse_typed_subject
from resolver.services.subjects import in_class


class _NameOrWordsFilter(SearchFilter):
    """A whole identifier, however pasted, is found by index. Anything else is searched for."""

    def filter(self, qs: QuerySet[Any], value: str | None) -> QuerySet[Any]:
        with suppress(Refused):
            parsed = parse_identifier(value or "")
            name = parsed.canonical
            exact = qs.filter(Q(isbn=parsed.isbn) if parsed.isbn else Q(key=name) | Q(urn=name))
            if parsed.isbn or exact.exists():
                return exact
        return super().filter(qs, value)


class _SubjectField(forms.CharField):
    def clean(self, value: Any) -> Subject | None:
        text = super().clean(value)
        with as_field_error():
            return parse_typed_subject(text) if text else None


class _SubjectFilter(django_filters.CharFilter):
    field_class = _SubjectField

    def filter(self, qs: QuerySet[Identifier], value: Subject | None) -> QuerySet[Identifier]:
        return in_class(qs, value) if value else qs


class IdentifierFilters(django_filters.FilterSet):
    q = _NameOrWordsFilter("name", "title", "creators")
    subject = _SubjectFilter(
        label=_("In the class"),
        max_length=140,
        help_text=_("Published identifiers in a class or below it, such as KDC 810."),
        widget=forms.TextInput(attrs={"placeholder": "KDC 810"}),
    )
    prefix = django_filters.ModelChoiceFilter(queryset=Prefix.objects.all(), to_field_name="prefix")

    class Meta:
        model = Identifier
        fields = ["q", "subject", "kind", "state", "prefix"]


class RegistrationFilters(django_filters.FilterSet):
    class Meta:
        model = Registration
        fields = ["state"]


class PublisherFilters(django_filters.FilterSet):
    q = SearchFilter("name", "isbn_prefix", "hosts")

    class Meta:
        model = Publisher
        fields = ["q"]


class CaptionFilters(django_filters.FilterSet):
    library = LibraryFilter()

    class Meta:
        model = Caption
        fields = ["library", "scheme", "number"]
