"""The search form, and the catalog's settings."""

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from catalog.indexing.query import Field
from catalog.models import CatalogSettings
from catalog.search.results import Search
from consortium.core.forms import as_field_error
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
