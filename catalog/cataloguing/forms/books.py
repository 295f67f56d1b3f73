"""The book form, and the forms for local fields."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from catalog import marc
from catalog.cataloguing.models import FieldDefinition, SubfieldDefinition
from catalog.cataloguing.rules import book
from catalog.models import Copy
from catalog.search.facets import language_name
from consortium.core.forms import ActorFormMixin, LibraryField

MAX_TEXT = 9_999
MAX_NEW_COPIES = 200
_LANGUAGES = ("kor", "eng", "jpn", "chi", "fre", "ger", "spa", "rus", "ita", "vie", "mul")


class Question(NamedTuple):
    label: StrOrPromise
    help_text: StrOrPromise = ""
    columns: int = 6  # of twelve


_ONE_A_LINE = _("One on each line.")
SECTIONS: dict[StrOrPromise, dict[str, Question]] = {
    _("Title and author"): {
        "title": Question(_("Main title"), _("As on the title page."), 12),
        "subtitle": Question(_("Subtitle"), columns=9),
        "volume": Question(_("Volume number"), columns=3),
        "responsibility": Question(
            _("Author, as printed"), _("With the role, as in “by Jane Austen”.")
        ),
        "further_responsibility": Question(_("Translator or illustrator, as printed")),
        "names": Question(_("Names to search by"), _("One on each line, surname first."), 12),
    },
    _("Publication"): {
        "place": Question(_("Place of publication"), columns=3),
        "publisher": Question(_("Publisher")),
        "year": Question(_("Year of publication"), columns=3),
        "edition": Question(_("Edition statement"), columns=3),
        "language": Question(_("Language"), columns=3),
        "extent": Question(_("Number of pages"), _("Such as 227 p."), 3),
        "size": Question(_("Height"), _("Such as 23 cm"), 3),
        "isbn": Question("ISBN"),
        "isbn_addition": Question(_("Five digits after the ISBN"), columns=3),
        "list_price": Question(_("List price"), columns=3),
        "series": Question(_("Series title"), columns=9),
        "series_number": Question(_("Number in the series"), columns=3),
    },
    _("Subject and shelf"): {
        "class_number": Question(_("Class number"), columns=4),
        "shelf_class": Question(_("Class in the call number"), _("Only if it differs."), 4),
        "author_mark": Question(_("Author mark"), columns=4),
        "keywords": Question(_("Keywords"), _ONE_A_LINE),
        "notes": Question(_("General notes"), _ONE_A_LINE),
        "summary": Question(_("Summary"), columns=12),
    },
}
QUESTIONS = {name: each for section in SECTIONS.values() for name, each in section.items()}


class BookForm(forms.Form):
    """Has the inputs that the record's dialect has a place for."""

    def __init__(self, *args: Any, dialect: marc.Dialect, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, slot in book.SLOTS[dialect].items():
            tall = slot.many or name == "summary"
            self.fields[name] = forms.CharField(
                label=QUESTIONS[name].label,
                help_text=QUESTIONS[name].help_text,
                required=name == "title",
                max_length=None if slot.many else MAX_TEXT,
                widget=forms.Textarea({"rows": 3}) if tall else None,
            )
        self.fields["class_number"].help_text = "KDC" if dialect is marc.Dialect.KORMARC else "DDC"
        given = (self.initial.get("language", ""), self.data.get("language", ""))
        codes = dict.fromkeys([*_LANGUAGES, *(code[:3] for code in given if code)])
        self.fields["language"] = forms.ChoiceField(
            label=QUESTIONS["language"].label,
            choices=[("", "—"), *((code, language_name(code)) for code in codes)],
            required=False,
        )

    def sections(self) -> Iterator[tuple[StrOrPromise, list[tuple[forms.BoundField, str]]]]:
        for heading, questions in SECTIONS.items():
            shown = (name for name in questions if name in self.fields)
            yield heading, [(self[name], f"col-md-{questions[name].columns}") for name in shown]

    def values(self) -> dict[str, str]:
        return {name: text for name, text in self.cleaned_data.items() if name in QUESTIONS}


class NewBookForm(ActorFormMixin, BookForm):
    library = LibraryField()
    control_number = forms.RegexField(r"\AJS[0-9]{14}\Z", widget=forms.HiddenInput)


class EditBookForm(BookForm):
    version = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["shelf_class"].help_text = ""  # Only a new record takes it from the class.


class NewCopyForm(forms.Form):
    barcode = forms.CharField(label=_("Barcode"), max_length=255)
    location = forms.CharField(label=_("Shelf location"), max_length=255, required=False)
    volume = forms.CharField(label=_("Volume number"), max_length=255, required=False)
    copy_number = forms.CharField(label=_("Copy number"), max_length=255, required=False)
    part_count = forms.IntegerField(
        label=_("Number of parts"), min_value=1, max_value=Copy.MAX_PARTS, required=False
    )
    price = forms.CharField(label=_("Price paid"), max_length=255, required=False)


NewCopyFormSet = forms.formset_factory(
    NewCopyForm, extra=1, max_num=MAX_NEW_COPIES, absolute_max=MAX_NEW_COPIES, validate_max=True
)

_DESCRIBED = ["name_ko", "name_en", "description_ko", "description_en", "repeatable"]
_DESCRIPTIONS = dict.fromkeys(("description_ko", "description_en"), forms.TextInput)


class IndicatorField(forms.CharField):
    """An indicator as lines of text: its names, and then each value."""

    widget = forms.Textarea({"rows": 3})

    def __init__(self, position: int, **kwargs: Any) -> None:
        help_text = _(
            "First line: Korean name | English name. Then a line for each value: "
            "code | Korean name | English name, with # for a blank."
        )
        super().__init__(required=False, max_length=5000, help_text=help_text, **kwargs)
        self.position = position

    def clean(self, value: Any) -> dict[str, Any] | None:
        lines = [line for line in super().clean(value).splitlines() if line.strip()]
        if not lines:
            return None
        names = r"\s*([^|]{1,100}?)\s*\|\s*([^|]{1,100}?)\s*"
        patterns = [names, *[r"\s*([0-9a-z#])\s*\|" + names] * len(lines)]
        rows = []
        for line, pattern in zip(lines, patterns, strict=False):
            if not (found := re.fullmatch(pattern, line[:250])):
                raise forms.ValidationError(
                    _("This line is not in that form: %(line)s") % {"line": line}
                )
            rows.append(found.groups())
        (korean, english), *codes = rows
        values = [{"code": c.replace("#", " "), "name_ko": k, "name_en": e} for c, k, e in codes]
        return {"position": self.position, "name_ko": korean, "name_en": english, "values": values}


class LocalFieldForm(forms.ModelForm[FieldDefinition]):
    first_indicator = IndicatorField(0, label=_("First indicator"))
    second_indicator = IndicatorField(1, label=_("Second indicator"))

    class Meta:
        model = FieldDefinition
        fields = ["dialect", "tag", *_DESCRIBED, "required"]
        widgets = _DESCRIPTIONS
        labels = {"tag": pgettext_lazy("MARC", "Tag")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.is_local:
            self.fields.clear()
        elif self.instance.pk:
            self.fields["dialect"].disabled = self.fields["tag"].disabled = True
            for part in self.instance.indicators.all():
                values = (
                    f"{v.code.strip() or '#'} | {v.name_ko} | {v.name_en}"
                    for v in part.values.all()
                )
                name = "second_indicator" if part.position else "first_indicator"
                self.initial[name] = "\n".join([f"{part.name_ko} | {part.name_en}", *values])

    def validate_unique(self) -> None:
        """The service says which field has the tag."""

    def indicators(self) -> list[dict[str, Any]]:
        given = map(self.cleaned_data.get, ("first_indicator", "second_indicator"))
        return [indicator for indicator in given if indicator]


class SubfieldForm(forms.ModelForm[SubfieldDefinition]):
    class Meta:
        model = SubfieldDefinition
        fields = ["code", *_DESCRIBED]
        widgets = _DESCRIPTIONS


SubfieldFormSet = forms.formset_factory(
    SubfieldForm, extra=1, max_num=36, can_delete=True, can_delete_extra=False
)
