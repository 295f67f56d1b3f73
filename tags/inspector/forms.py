from typing import Any

from django import forms
from django.core.files.base import ContentFile
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import ActorFormMixin, LibraryField, as_field_error
from consortium.models import Library
from tags.inspector.rules.dumps import Dump
from tags.inspector.services.conversion import Choices
from tags.iso28560 import MAX_MEMORY, Encoding
from tags.profiles.forms import chip_field, encoding_field
from tags.profiles.models import Profile

BLOCK_SIZES = (4, 8)


def _hex_field(label: Any, *, rows: int = 0, **options: Any) -> forms.CharField:
    attrs = {"class": "code", "spellcheck": "false", "autocomplete": "off"}
    widget = forms.Textarea(attrs | {"rows": rows}) if rows else forms.TextInput(attrs)
    options.setdefault("max_length", 5 * MAX_MEMORY)
    return forms.CharField(label=label, required=False, widget=widget, **options)


def _profile_field(empty_label: Any) -> forms.ModelChoiceField[Profile]:
    return forms.ModelChoiceField(
        Profile.objects.published(),
        label=_("Check against"),
        to_field_name="slug",
        required=False,
        empty_label=empty_label,
    )


def _block_size_field() -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=_("HF block size (bytes)"),
        choices=[(size, size) for size in BLOCK_SIZES],
        coerce=int,
        required=False,
        empty_value=BLOCK_SIZES[0],  # type: ignore[arg-type]
    )


class DumpForm(forms.Form):
    hex = _hex_field(
        _("User memory"), rows=3, help_text=_("Hex. Spaces, colons and line breaks do no harm.")
    )
    uii = _hex_field(_("UII or EPC bank (UHF only)"))
    profile = _profile_field(_("The standard alone"))
    pc = _hex_field(_("PC word (UHF)"))
    afi = _hex_field("AFI")
    dsfid = _hex_field("DSFID")
    uid = _hex_field(_("UID or TID"))
    encoding = forms.ChoiceField(
        label=_("Read as"),
        choices=[("", _("Detect the format"))] + [(each.value, _(each.label)) for each in Encoding],
        required=False,
    )
    block_size = _block_size_field()

    def rare_fields(self) -> list[forms.BoundField]:
        return list(self)[3:]

    def clean(self) -> None:
        if not self.errors:
            with as_field_error():
                self.dump = Dump.parse(self.cleaned_data)


class UploadForm(ActorFormMixin, forms.Form):
    library = LibraryField()
    file = forms.FileField(
        label=_("File of dumps"),
        required=False,
        help_text=_(
            "One dump on each line; or CSV, Excel or JSON Lines with a column “hex”, and if you "
            "have them “uii”, “pc”, “afi”, “dsfid” and “uid”."
        ),
    )
    pasted = _hex_field(_("Or paste the same here"), rows=5, max_length=2_000_000)
    profile = _profile_field(_("The library's default profile"))
    block_size = _block_size_field()

    def clean(self) -> None:
        pasted = self.cleaned_data.pop("pasted", "")
        if not self.errors and bool(pasted) == bool(self.cleaned_data["file"]):
            raise forms.ValidationError(_("Choose a file or paste dumps, but not both."))
        if pasted:
            self.cleaned_data["file"] = ContentFile(pasted.encode(), str(_("Pasted dumps")))


class ConversionForm(forms.Form):
    profile = forms.ModelChoiceField(
        Profile.objects.none(), label=_("Regional profile"), to_field_name="slug", empty_label=None
    )
    business = forms.ModelMultipleChoiceField(
        Profile.objects.none(),
        label=_("Business profiles"),
        to_field_name="slug",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    chip = chip_field()
    encoding = encoding_field()
    carry = forms.BooleanField(
        label=_("Keep the old tags' other elements where the profile permits"), required=False
    )
    add_missing = forms.BooleanField(label=_("Add copies that the catalog lacks"), required=False)
    replace = forms.BooleanField(
        label=_("Also replace tags that are in the ledger"), required=False
    )

    def __init__(self, *args: Any, library: Library, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offered = Profile.objects.for_library(library)
        for name, kind in (("profile", Profile.Kind.REGIONAL), ("business", Profile.Kind.BUSINESS)):
            field = self.fields[name]
            assert isinstance(field, forms.ModelChoiceField)
            field.queryset = offered.filter(kind=kind)

    def choices(self) -> Choices:
        data = dict(self.cleaned_data)
        profiles = [data.pop("profile"), *data.pop("business")]
        return Choices([each.current.pk for each in profiles], data.pop("chip").pk, **data)
