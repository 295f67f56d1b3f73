from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from catalog.accesspoints import wording
from catalog.accesspoints.models import KINDS, AccessPoint, CentreSettings, Link, LinkingPolicy
from catalog.accesspoints.rules import MAX_RULES, Rule, entities
from catalog.accesspoints.rules.entities import Entity, Form, Kind, parse_number
from catalog.accesspoints.rules.vocabularies import COUNTRIES, LANGUAGES, SCRIPTS, Vocabulary
from consortium.core import network
from consortium.core.forms import as_field_error


class _CodeField(forms.ChoiceField):
    """Offers the usual codes, and keeps a rarer one that a file has brought."""

    def __init__(self, vocabulary: Vocabulary, label: Any, *, any_one: bool = False) -> None:
        choices = wording.choices(vocabulary, any_one=any_one)
        super().__init__(label=label, required=False, choices=choices)
        self.vocabulary = vocabulary

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        code = form.initial.get(field_name)
        if code and code not in self.vocabulary.codes:
            named = (code, wording.named(self.vocabulary, code))
            self.choices = [*wording.choices(self.vocabulary)(), named]
        return super().get_bound_field(form, field_name)


class _WithRows(forms.Form):
    """A form and a formset, `rows`, that are shown and checked as one."""

    rows_class: Callable[..., forms.BaseFormSet[Any]]

    def __init__(self, *, rows: Sequence[dict[str, Any]] = (), **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.rows = self.rows_class(kwargs.get("data"), prefix="rows", initial=list(rows))

    def clean(self) -> None:
        if not self.rows.is_valid():
            raise ValidationError(gettext("Correct the marked rows."))

    @property
    def filled_rows(self) -> list[dict[str, str]]:
        return [row for row in self.rows.cleaned_data if any(row.values())]


class _FormRow(forms.Form):
    text = forms.CharField(
        label=_("Form of the name"), max_length=entities.MAX_FORM_LENGTH, required=False
    )
    language = _CodeField(LANGUAGES, _("Language"))
    script = _CodeField(SCRIPTS, pgettext_lazy("writing system", "Script"))


class _Facts(forms.Form):
    nationality = _CodeField(COUNTRIES, _("Nationality"))
    dates = forms.CharField(
        label=pgettext_lazy("access point", "Dates"),
        max_length=entities.MAX_DATES_LENGTH,
        required=False,
        help_text=_("Such as 1892-1950. Dates tell people of the same name apart."),
    )
    notes = forms.CharField(
        label=pgettext_lazy("access point", "Notes"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("One note on each line."),
    )
    version = forms.IntegerField(required=False, widget=forms.HiddenInput)

    def _entity(self, kind: str, names: Sequence[Form], identifiers: Sequence[str]) -> Entity:
        given = self.cleaned_data
        facts = given["nationality"], given["dates"], (given["notes"],)
        return Entity(Kind(kind), tuple(names), *facts, tuple(identifiers))


class EntityForm(_WithRows, _Facts):
    rows_class = forms.formset_factory(_FormRow, extra=3, max_num=entities.MAX_FORMS)
    field_order = ["kind"]

    kind = forms.ChoiceField(label=_("Type"), choices=list(KINDS.items()))

    def __init__(self, *, record: AccessPoint | None = None, **kwargs: Any) -> None:
        self.stored = record.entity if record else None
        if record and self.stored:
            names = ("kind", "nationality", "dates", "notes", "version")
            kwargs["initial"] = {name: getattr(record, name) for name in names}
            kwargs["rows"] = [asdict(form) for form in self.stored.forms]
        super().__init__(**kwargs)

    @property
    def entity(self) -> Entity:
        names = [Form.of(**row) for row in self.filled_rows]
        identifiers = self.stored.identifiers if self.stored else ()
        return self._entity(self.cleaned_data["kind"], names, identifiers)


class SplitForm(_Facts):
    """The facts are those of the new record."""

    field_order = ["keep", "move", "identifiers", "links"]

    keep = forms.TypedMultipleChoiceField(
        label=_("Forms that this record keeps"), coerce=int, widget=forms.CheckboxSelectMultiple
    )
    move = forms.TypedMultipleChoiceField(
        label=_("Forms of the new record"), coerce=int, widget=forms.CheckboxSelectMultiple
    )
    identifiers = forms.MultipleChoiceField(
        label=_("Control numbers that move"), required=False, widget=forms.CheckboxSelectMultiple
    )
    links = forms.TypedMultipleChoiceField(
        label=_("Linked works that move"),
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def __init__(self, *, record: AccessPoint, **kwargs: Any) -> None:
        self.stored = stored = record.entity
        kwargs["initial"] = {"version": record.version, "keep": list(range(len(stored.forms)))}
        super().__init__(**kwargs)
        links = Link.objects.filter(number__in=stored.numbers, is_remote=False)
        names = list(enumerate(form.text for form in stored.forms))
        for name, choices in {
            "keep": names,
            "move": names,
            "identifiers": [(each, each) for each in stored.identifiers],
            "links": [
                (link.pk, f"{link.record.title} · {link.record.library}")
                for link in links.select_related("record__library").defer("record__data")
            ],
        }.items():
            field = self.fields.pop(name) if not choices else self.fields[name]
            field.choices = choices  # type: ignore[attr-defined]

    def chosen(self, name: str) -> list[Form]:
        return [self.stored.forms[at] for at in self.cleaned_data[name]]

    @property
    def entity(self) -> Entity:
        identifiers = self.cleaned_data.get("identifiers", ())
        return self._entity(self.stored.kind, self.chosen("move"), identifiers)


class NumberField(forms.CharField):
    def clean(self, value: Any) -> int:
        if number := parse_number(super().clean(value)):
            return number
        raise ValidationError(gettext("Enter a record number, such as 00000100."))


class MergeForm(forms.Form):
    survivor = NumberField(label=_("Number of the record to merge into"))

    def clean_survivor(self) -> AccessPoint:
        if survivor := AccessPoint.objects.numbered(self.cleaned_data["survivor"]).first():
            return survivor
        raise ValidationError(gettext("No record has this number."))


class ImportForm(forms.Form):
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "MARC authority records, MADS, or a CSV or Excel list with a column “name”. "
            "Rows with the same “number” are forms of one record."
        ),
    )
    source = forms.SlugField(
        label=_("Source of the file's numbers"),
        max_length=40,
        required=False,
        allow_unicode=True,
        help_text=_("A short name, only if the file's record numbers are not this centre's own."),
    )


class _RuleRow(forms.Form):
    nationality = _CodeField(COUNTRIES, _("Nationality"), any_one=True)
    language = _CodeField(LANGUAGES, _("Language"), any_one=True)
    script = _CodeField(SCRIPTS, pgettext_lazy("writing system", "Script"), any_one=True)


class PolicyForm(_WithRows):
    rows_class = forms.formset_factory(_RuleRow, extra=2, max_num=MAX_RULES)

    method = forms.ChoiceField(
        label=_("Way of linking"), choices=LinkingPolicy.Method.choices, widget=forms.RadioSelect
    )

    @property
    def rules(self) -> list[Rule]:
        return [Rule(**row) for row in self.filled_rows]


class LinkForm(forms.Form):
    name = forms.CharField(max_length=entities.MAX_FORM_LENGTH)
    number = NumberField()


class SettingsForm(forms.ModelForm[CentreSettings]):
    class Meta:
        model = CentreSettings
        fields = ["is_public", "remote_url", "allowed_networks"]
        field_classes = {"remote_url": partial(forms.URLField, assume_scheme="https")}

    def clean_allowed_networks(self) -> str:
        text: str = self.cleaned_data["allowed_networks"]
        with as_field_error():
            network.parse_networks(text)
        return text
