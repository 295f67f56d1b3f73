"""Issuing by hand, and what may be done to an identifier afterwards."""

from dataclasses import asdict, replace
from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from consortium.core.forms import as_field_error
from resolver.models import Identifier, Location, Prefix, Split
from resolver.models.identifiers import MAX_LOCATIONS
from resolver.schemes.locations import format_attributes, parse_attributes
from resolver.schemes.subjects import Subject, parse_typed_subject
from resolver.services import finding
from resolver.services.drafts import Draft
from resolver.services.lifecycle import METADATA

SERIAL_DETAILS = (
    "issn",
    "chronology",
    "enumeration",
    "position",
    "title_code",
    "medium",
    "content_type",
    "component_type",
)


class LocationForm(forms.ModelForm[Location]):
    url = forms.URLField(label="URL", required=False, assume_scheme="https", max_length=2000)
    attributes = forms.CharField(label=_("Attributes"), required=False, max_length=500)

    class Meta:
        model = Location
        fields = ["url", "country", "weight", "attributes"]

    def clean_attributes(self) -> dict[str, str]:
        with as_field_error():
            return parse_attributes(self.cleaned_data["attributes"])


_LocationFormSet = forms.formset_factory(
    LocationForm, extra=2, max_num=MAX_LOCATIONS, absolute_max=MAX_LOCATIONS
)


class MetadataForm(forms.ModelForm[Identifier]):
    """The metadata, with a row for each location. Clearing a row's URL removes that location."""

    editions = forms.CharField(
        label=_("Editions of this work"),
        required=False,
        max_length=100_000,
        widget=forms.Textarea(attrs={"rows": 3}),
        help_text=_("Only for a work: its editions' identifiers, one a line."),
    )

    class Meta:
        model = Identifier
        fields = METADATA
        widgets = {"creators": forms.Textarea(attrs={"rows": 2})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        rows = [
            asdict(target) | {"attributes": format_attributes(target.attributes)}
            for target in self.instance.targets
        ]
        self.locations = _LocationFormSet(self.data or None, initial=rows, prefix="locations")
        if self.instance.kind and self.instance.kind != Identifier.Kind.WORK:
            del self.fields["editions"]
        elif self.instance.pk:
            self.initial["editions"] = "\n".join(map(str, self.instance.editions.all()))

    def is_valid(self) -> bool:
        return super().is_valid() & self.locations.is_valid()

    def clean_editions(self) -> list[Identifier]:
        lines = self.cleaned_data["editions"].splitlines()
        with as_field_error():
            return [finding.named(line) for line in lines if line.strip()]

    def metadata_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*METADATA, "editions") if name in self.fields]

    def filled_locations(self) -> list[Location]:
        return [row.instance for row in self.locations if row.cleaned_data.get("url")]


def _detail(label: StrOrPromise, example: str) -> forms.CharField:
    hint = format_lazy(_("For example {}"), example)
    return forms.CharField(label=label, required=False, max_length=40, help_text=hint)


class IssueForm(MetadataForm):
    kind = forms.ChoiceField(
        label=_("What it names"),
        choices=[
            (kind.value, kind.label) for kind in (Identifier.Kind.OBJECT, Identifier.Kind.WORK)
        ],
        initial=Identifier.Kind.OBJECT,
        widget=forms.RadioSelect,
    )
    prefix = forms.ModelChoiceField(Prefix.objects.all(), label=_("Prefix"), empty_label=None)  # type: ignore[assignment]
    subjects = forms.CharField(
        label=_("Class numbers"),
        max_length=1000,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text=_(
            "One a line, such as KDC 813.7 or DDC 020. They become part of the name for good."
        ),
    )
    serial = forms.CharField(
        label=pgettext_lazy("identifier", "Serial"),
        required=False,
        max_length=128,
        help_text=_("Leave it empty, and the prefix's scheme makes one."),
    )
    publish = forms.BooleanField(
        label=_("Publish at once"),
        required=False,
        initial=True,
        help_text=_("Otherwise it is reserved, and does not resolve yet."),
    )
    issn = _detail("ISSN", "0363-0277")
    chronology = _detail(_("Date of the issue"), "199803")
    enumeration = _detail(_("Volume and number"), "19:1")
    position = _detail(_("First page, or position"), "30")
    title_code = _detail(_("Title code"), "도업대")
    medium = _detail(_("Medium or format code"), "TX / col")
    content_type = _detail(_("KDPC content type"), "107")
    component_type = _detail(_("KDPC component type"), "12")

    def __init__(self, *args: Any, draft: Draft, **kwargs: Any) -> None:
        super().__init__(*args, instance=draft.identifier, **kwargs)
        self._draft = draft
        if draft.identifier.kind:
            del self.fields["kind"]
        self.initial["subjects"] = "\n".join(f"{s.scheme} {s.number}" for s in draft.subjects)
        self.initial.update({name: getattr(draft.facts, name) for name in SERIAL_DETAILS})

    def clean_subjects(self) -> list[Subject]:
        lines = self.cleaned_data["subjects"].splitlines()
        with as_field_error():
            return [parse_typed_subject(line) for line in lines if line.strip()]

    def detail_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in SERIAL_DETAILS]

    def shows_details(self) -> bool:
        """After a refusal that they may have caused."""
        prefix = self.cleaned_data.get("prefix") if self.errors else None
        needed = prefix is not None and prefix.scheme != Prefix.Scheme.PATTERN
        return needed or any(name in self.errors for name in SERIAL_DETAILS)

    def filled_draft(self) -> Draft:
        data = self.cleaned_data
        self.instance.kind = data.get("kind", self.instance.kind)
        facts = replace(self._draft.facts, **{name: data[name] for name in SERIAL_DETAILS})
        return Draft(
            self.instance, data["subjects"], facts, data["serial"], self.filled_locations()
        )


class WithdrawForm(forms.Form):
    successor = forms.CharField(
        label=pgettext_lazy("identifier", "Successor"),
        required=False,
        max_length=2000,
        help_text=_("A published identifier that readers are to be sent to instead."),
    )
    reason = forms.CharField(
        label=_("Reason"),
        required=False,
        max_length=500,
        help_text=_("Shown to the public. Without a successor, the name answers with a tombstone."),
    )

    def clean_successor(self) -> Identifier | None:
        with as_field_error():
            return finding.named(text) if (text := self.cleaned_data["successor"]) else None


class SplitForm(forms.Form):
    move = forms.TypedChoiceField(
        label=_("Which edition keeps the identifier?"),
        choices=[
            ("no", _("The edition that remained")),
            ("yes", _("The edition that was split off")),
        ],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    restore = forms.ModelChoiceField(
        Identifier.objects.none(),
        label=_("Give the other edition back its earlier identifier"),
        required=False,
        empty_label=_("No: issue a new one later"),
    )

    def __init__(self, *args: Any, split: Split, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if split.restorable.exists():
            self.fields["restore"].queryset = split.restorable  # type: ignore[attr-defined]
        else:
            del self.fields["restore"]
