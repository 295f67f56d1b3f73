"""The profile editor's form, built from the tables in `rules`."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _

from consortium.codes.korean import REGIONS
from consortium.core.forms import as_field_error
from consortium.core.problems import Message, gettext_noop
from consortium.core.wording import say
from tags.iso28560 import ELEMENTS, EXCLUSIONS, LOAN_ELEMENTS, Format, element_label
from tags.profiles.models import Profile
from tags.profiles.rules import (
    FORBIDDEN,
    GUARDS,
    LOCAL_DATA,
    MANDATORY,
    MAX_TEXT,
    PRESENCES,
    RULED_ELEMENTS,
    SETTINGS,
    Rule,
    Rules,
    may_opt_in,
)
from tags.profiles.rules.sources import COLUMN, CONSTANT, SOURCES, USUAL_SOURCES

_HELP = {
    "security": _("If this is left open, new HF tags get the AFI of an item in stock."),
    "item_pattern": _(
        "# is a digit, @ a capital letter, ? any character and * any run. "
        "Put commas between several: EM##########, CM*"
    ),
    "long_numeric": _("Saves bits, but not every reader understands it."),
}


def translated(table: Mapping[str, str]) -> list[tuple[str, Any]]:
    return [(key, _(label)) for key, label in table.items()]


class ElementRow(NamedTuple):
    number: int
    name: str
    note: Message | None
    presence: forms.BoundField
    details: list[forms.BoundField]


class RulesFields(forms.BaseForm):
    """A field for each setting, and a row of fields for each element. Cleaning gives `rules`."""

    def __init__(self, *args: Any, rules: Rules | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.rules = rules = rules or Rules()
        for name, (label, choices) in SETTINGS.items():
            self.fields[name] = _field(_(label), getattr(rules, name), choices)
            self.fields[name].help_text = _HELP.get(name, "")
        for number in RULED_ELEMENTS:
            for name, field in _rule_fields(number, rules.elements.get(number)):
                element = f"{number}. {_(ELEMENTS[number].name)}"
                label = element if name == "presence" else f"{element} · {field.label}"
                field.full_label = label  # type: ignore[attr-defined]
                self.fields[f"{name}_{number}"] = field

    def setting_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in SETTINGS]

    def element_rows(self) -> Iterator[ElementRow]:
        for number in RULED_ELEMENTS:
            names = (f"{each.name}_{number}" for each in fields(Rule))
            presence, *details = (self[name] for name in names if name in self.fields)
            yield ElementRow(number, ELEMENTS[number].name, _note(number), presence, details)

    def clean(self) -> dict[str, Any] | None:
        data = self.cleaned_data
        listed = (number for number in RULED_ELEMENTS if data.get(f"presence_{number}"))
        self.rules = Rules(
            elements={number: _rule(number, data) for number in listed},
            **{name: data[name] for name in SETTINGS if data.get(name)},
        )
        for number, fault in self.rules.faults():
            self.add_error(f"presence_{number}", say(fault))
        if not self.errors:
            with as_field_error():
                Rules.from_json(self.rules.to_json())
        return super().clean()


def _field(label: Any, initial: object, choices: Mapping[str, str] | None = None) -> forms.Field:
    options = {"label": label, "initial": initial, "required": False}
    if choices:
        return forms.ChoiceField(choices=translated(choices), **options)
    if isinstance(initial, bool):
        return forms.BooleanField(**options)
    return forms.CharField(max_length=MAX_TEXT, **options)


def _rule_fields(number: int, listed: Rule | None) -> Iterator[tuple[str, forms.Field]]:
    """Only the fields that can apply to this element."""
    rule = listed or Rule(MANDATORY if number == 1 else "")
    presences = {"": gettext_noop("Not listed"), **PRESENCES}
    if number == 1:
        presences = {MANDATORY: PRESENCES[MANDATORY]}
    elif number in (2, *LOAN_ELEMENTS):
        del presences[FORBIDDEN if number == 2 else MANDATORY]
    presence = _field(_(ELEMENTS[number].name), rule.presence, presences)
    presence.widget.attrs["class"] = "form-select form-select-sm"
    yield "presence", presence
    if number in LOAN_ELEMENTS:
        return
    yield "guard", _field(_("Locking"), rule.guard, GUARDS)
    if number == 2:
        return
    sources = {key: source.label for key, source in SOURCES.items() if source.can_fill(number)}
    usual = gettext_noop("The usual source, unless optional") if number in USUAL_SOURCES else ""
    unset = {"": usual or gettext_noop("Not written on new tags")}
    yield "source", _field(_("Value from"), rule.source, unset | sources)
    if ELEMENTS[number].format is not Format.SET:
        yield "argument", _field(_("Constant, or column headers"), rule.argument)
    if may_opt_in(number):
        yield "non_ascii", _field(_("Allow Hangul (outside the standard)"), rule.non_ascii)
    if number in LOCAL_DATA:
        yield "meaning", _field(_("What it means"), rule.meaning)


def _rule(number: int, data: Mapping[str, Any]) -> Rule:
    """The page hides the fields that do not apply, so what is left in them is ignored."""
    given = {each.name: data.get(f"{each.name}_{number}") for each in fields(Rule)}
    if given["presence"] == FORBIDDEN:
        return Rule(FORBIDDEN)
    if given["source"] not in (CONSTANT, COLUMN):
        del given["argument"]
    return Rule(**{name: value for name, value in given.items() if value})


def _note(number: int) -> Message | None:
    if number in LOAN_ELEMENTS:
        return Message("Written by the ILL desk; room is kept")
    for pair in EXCLUSIONS:
        if number in pair:
            rival = element_label(pair[1 - pair.index(number)])
            return Message("An alternative to %(rival)s", rival=rival)
    if source := USUAL_SOURCES.get(number):
        return Message("Usual source: %(source)s", source=Message(SOURCES[source].label))
    return None


class RulesForm(RulesFields, forms.Form):
    """The rules alone, for the live preview."""


class ProfileForm(RulesFields, forms.ModelForm[Profile]):
    regions = forms.MultipleChoiceField(
        label=_("Regions"),
        help_text=_("Only for a regional profile. Choose none for every region."),
        choices=translated(REGIONS),
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )

    class Meta:
        model = Profile
        fields = [
            "name_ko",
            "name_en",
            "slug",
            "kind",
            "description_ko",
            "description_en",
            "regions",
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk and self.instance.current:
            self.fields["slug"].disabled = self.fields["kind"].disabled = True

    def name_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.Meta.fields if name != "regions"]
