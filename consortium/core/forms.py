"""What every app's forms and filters build on."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import reduce
from operator import or_
from typing import Any, ClassVar

import django_filters
from django import forms
from django.core.exceptions import ValidationError
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Coalesce
from django.forms.utils import flatatt
from django.utils.choices import BaseChoiceIterator
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django_bootstrap5 import renderers  # type: ignore[import-untyped]

from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.models import Library, Role


@contextmanager
def as_field_error() -> Iterator[None]:
    """In a `clean_*` method: turn a refusal into that field's error."""
    try:
        yield
    except Refused as refusal:
        raise ValidationError(say(refusal)) from refusal


class FieldRenderer(renderers.FieldRenderer):
    def get_server_side_validation_classes(self) -> str:
        """No green ticks: a form comes back only when refused, perhaps for that very field."""
        return "is-invalid" if self.field_errors else ""


class _LongSelect(forms.Select):
    """Django renders a template for each option, which takes 0.2 s for a nation's libraries."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = self.format_value(value) or [""]
        options = format_html_join(
            "",
            '<option value="{}"{}>{}</option>',
            ((key, " selected" * (str(key) in chosen), label) for key, label in self.choices),
        )
        attributes = flatatt(self.build_attrs(self.attrs, attrs))
        return format_html('<select name="{}"{}>{}</select>', name, attributes, options)


class LibraryField(forms.ModelChoiceField[Library]):
    """Chooses a library, shown with its code because names repeat."""

    widget = _LongSelect

    def __init__(self, queryset: QuerySet[Library] | None = None, **kwargs: Any) -> None:
        kwargs["label"] = kwargs.get("label") or _("Library")
        chosen = Library.objects.all() if queryset is None else queryset
        super().__init__(chosen.select_related("parent"), **kwargs)

    def label_from_instance(self, obj: Library) -> str:
        return f"{obj} ({obj.code})"


class ActorFormMixin(forms.BaseForm):
    """Gives a form `self.actor`, and narrows its `library` field to where the actor may work."""

    library_role: ClassVar[Role | None] = Role.CATALOGUER

    def __init__(self, *args: Any, actor: Actor, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.actor = actor
        field = self.fields.get("library")
        if isinstance(field, forms.ModelChoiceField):
            field.queryset = actor.libraries(self.library_role)
            if not actor.is_staff and (own := actor.library_ids(self.library_role)):
                self.initial["library"] = self.initial.get("library") or own[0]
                field.empty_label = None


class SearchFilter(django_filters.CharFilter):
    """Keeps the rows in which each word occurs in one of the fields."""

    def __init__(self, *fields: str, **kwargs: Any) -> None:
        super().__init__(**{"label": _("Search"), "max_length": 200, **kwargs})
        self.search_fields = fields

    def filter(self, qs: QuerySet[Any], value: str | None) -> QuerySet[Any]:
        for word in unicodedata.normalize("NFC", value or "").split():
            matches = (Q(**{f"{field}__icontains": word}) for field in self.search_fields)
            qs = qs.filter(reduce(or_, matches))
        return qs


class UpdatedSinceFilter(django_filters.IsoDateTimeFilter):
    """For a list in the order of its keys, whose table has an index on `updated_at`."""

    _MARK = "changed_at"
    _EARLIEST, _LATEST = datetime(1970, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)

    def __init__(self) -> None:
        super().__init__("updated_at", "gte", label=_("Changed since"), widget=forms.HiddenInput)

    def filter(self, qs: QuerySet[Any], value: datetime | None) -> QuerySet[Any]:
        if value is None:
            return qs
        since = min(max(value, self._EARLIEST), self._LATEST).astimezone(UTC)
        changed = qs.filter(updated_at__gte=since).alias(**{self._MARK: F("updated_at")})
        # No index has this key, so the rows are found by their time first, and then sorted.
        key = Coalesce("pk", "pk")
        is_newest_first = "-pk" in (qs.query.order_by or qs.model._meta.ordering)
        ordered: QuerySet[Any] = changed.order_by(key.desc() if is_newest_first else key)
        return ordered

    @classmethod
    def was_applied(cls, rows: QuerySet[Any]) -> bool:
        return cls._MARK in rows.query.annotations


class _LibraryCodeField(forms.CharField):
    def clean(self, value: Any) -> Library | None:
        code = super().clean(value)
        with as_field_error():
            return Library.objects.by_code(code) if code else None


class _LibraryChoices(BaseChoiceIterator):
    """Read from the database only when the list is drawn, and then once."""

    def __init__(self, of: django_filters.Filter) -> None:
        self._filter = of

    def __iter__(self) -> Iterator[tuple[str, object]]:
        yield "", _("All")
        if request := getattr(self._filter.parent, "request", None):
            codes = ("isil", "local_code", "parent__isil", "parent__local_code", "branch_code")
            for library in request.actor.libraries().only("name", "name_en", *codes):
                yield library.code, library


class LibraryFilter(django_filters.CharFilter):
    """Filters by a library's code, the same way on a page (as a list) and in the API."""

    field_class = _LibraryCodeField

    def __init__(self, field_name: str = "library", **kwargs: Any) -> None:
        kwargs.setdefault("label", _("Library"))
        super().__init__(field_name, widget=_LongSelect, **kwargs)

    @property
    def field(self) -> forms.Field:
        field: forms.Field = super().field
        field.widget.choices = _LibraryChoices(self)
        return field
