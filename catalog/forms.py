"""Forms for searching, and for one copy."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from catalog.models import CatalogSettings, Copy, Record
from catalog.search.query import Field
from catalog.search.results import Search
from consortium.forms import ActorFormMixin, LibraryField, as_field_error
from consortium.models import Library

SEARCH_FIELDS = [
    (Field.ANY.value, _("Everything")),
    (Field.TITLE.value, _("Title of the book")),
    (Field.AUTHOR.value, _("Author")),
    (Field.PUBLISHER.value, _("Publisher")),
    (Field.SUBJECT.value, pgettext_lazy("of a book", "Subject")),
    (Field.ISBN.value, "ISBN"),
    (Field.CLASS.value, _("Class number")),
    (Field.BARCODE.value, _("Barcode")),
]
SORT_ORDERS = [
    ("", _("Best match first")),
    ("newest", _("Newest first")),
    ("oldest", _("Oldest first")),
    ("title", _("By title")),
    ("author", _("By author")),
]


class SearchForm(forms.Form):
    """The parameters of the search page and of the API's search."""

    q = forms.CharField(label=_("Words to find"), max_length=200, required=False)
    field = forms.ChoiceField(label=_("Search in"), choices=SEARCH_FIELDS, required=False)
    sort = forms.ChoiceField(label=_("Order of results"), choices=SORT_ORDERS, required=False)
    library = forms.CharField(label=_("Library"), max_length=60, required=False)
    main_class = forms.RegexField(r"^(?:[kd]dc[0-9]|lcc[a-z])\Z", required=False)
    language = forms.RegexField(r"^[a-z]{3}\Z", required=False)
    year_from = forms.IntegerField(min_value=0, max_value=9999, required=False)
    year_to = forms.IntegerField(min_value=0, max_value=9999, required=False)
    expand = forms.NullBooleanField(widget=forms.TextInput)

    def clean_library(self) -> Library | None:
        code = self.cleaned_data["library"]
        with as_field_error():
            return Library.objects.by_code(code) if code else None

    def search(self) -> Search:
        given = dict(self.cleaned_data)
        given |= {
            "field": Field(given["field"] or Field.ANY),
            "expand": given["expand"] is not False,
        }
        return Search(given.pop("q"), **given)


class SettingsForm(forms.ModelForm[CatalogSettings]):
    class Meta:
        model = CatalogSettings
        fields = ["search_is_public"]


class CopyForm(forms.ModelForm[Copy]):
    part_names = forms.CharField(
        label=_("Names of the parts"),
        required=False,
        max_length=2000,
        help_text=_("Optional. In order, with semicolons between them: Book; CD"),
    )

    class Meta:
        model = Copy
        fields = [
            *("barcode", "status", "branch", "location", "call_number", "volume", "copy_number"),
            *("item_type", "part_count", "part_names", "already_tagged", "price", "donor", "note"),
        ]
        widgets = {"note": forms.Textarea({"rows": 3})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["part_names"] = "; ".join(self.instance.part_names)
        branches = Library.objects.filter(parent=self.instance.library_id or 0)
        if branches.exists():
            self.fields["branch"] = LibraryField(
                branches, label=_("Branch"), required=False, empty_label=_("Main library")
            )
        else:
            del self.fields["branch"]

    def clean_part_names(self) -> list[str]:
        names = [name.strip() for name in self.cleaned_data["part_names"].split(";")]
        return names if any(names) else []


class NewCopyForm(ActorFormMixin, CopyForm):
    """A copy of the given record, or else one that is not catalogued yet."""

    library = LibraryField()
    field_order = ["library"]

    def __init__(self, *args: Any, record: Record | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if record:
            field: Any = self.fields["library"]
            places = [record.library_id, *record.library.branches.values_list("pk", flat=True)]
            field.queryset, field.empty_label = field.queryset.filter(pk__in=places), None
            self.initial["library"] = record.library_id
