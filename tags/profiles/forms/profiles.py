"""The small forms around profiles. The editor's is in `editor`."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import ActorFormMixin, LibraryField
from tags.iso28560 import WRITABLE
from tags.profiles.models import DRAFT, Chip, Profile


def chip_field() -> forms.ModelChoiceField[Chip]:
    return forms.ModelChoiceField(
        Chip.objects.all(), label=_("Chip"), to_field_name="slug", empty_label=None
    )


def encoding_field() -> forms.ChoiceField:
    choices = [("", _("As profile and chip decide"))] + [(e.value, _(e.label)) for e in WRITABLE]
    return forms.ChoiceField(label=_("Tag encoding"), choices=choices, required=False)


class SampleForm(forms.Form):
    """The chip and the copy that a memory map is drawn for."""

    prefix = "sample"
    use_required_attribute = False
    EXAMPLE = {"owner": "KR-011001", "barcode": "EM0000123456", "parts": 1}

    chip = chip_field()
    encoding = encoding_field()
    owner = forms.CharField(label=_("Owner's ISIL or code"), max_length=40)
    barcode = forms.CharField(label=_("Barcode"), max_length=300)
    parts = forms.IntegerField(label=_("Number of parts"), min_value=1, max_value=255)


class CheckForm(ActorFormMixin, forms.Form):
    library = LibraryField()
    chip = chip_field()
    encoding = encoding_field()


class CompareForm(forms.Form):
    """Two editions, each named `slug@version`."""

    first = forms.ChoiceField(label=_("First profile"))
    second = forms.ChoiceField(label=_("Second profile"))

    def __init__(
        self, *args: Any, profiles: Iterable[Profile], with_drafts: bool, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.editions: dict[str, str] = {}
        for profile in profiles:
            if with_drafts and profile.draft is not None:
                self.editions[f"{profile.slug}@{DRAFT}"] = f"{profile} ({_('Draft')})"
            self.editions |= {f"{profile.slug}@{v.number}": str(v) for v in profile.versions.all()}
        for field in self.fields.values():
            assert isinstance(field, forms.ChoiceField)
            field.choices = [("", "—"), *self.editions.items()]


class CloneForm(forms.Form):
    name = forms.CharField(label=_("Name of the new profile"), max_length=100)
    slug = forms.SlugField(
        label=_("Short name"), max_length=50, help_text=_("How commands and the API name it.")
    )


class ImportForm(forms.Form):
    file = forms.FileField(label=_("Exported profile (JSON)"))
    slug = forms.SlugField(
        label=_("Short name"),
        max_length=50,
        required=False,
        help_text=_(
            "Leave it empty to keep the one in the file. If a profile has that name already, "
            "the file becomes its draft."
        ),
    )
