"""The forms of the batch and ledger pages."""

from typing import Any
from uuid import uuid4

from django import forms
from django.db.models import QuerySet
from django.utils.formats import date_format
from django.utils.timezone import localtime
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy, Import
from consortium.core.forms import ActorFormMixin, LibraryField
from consortium.models import Library, Role
from tags.iso28560 import WRITABLE, Encoding
from tags.labels.models import LabelTemplate
from tags.labels.rendering.design import PRINTER_DPIS
from tags.models import Batch
from tags.profiles.models import Chip, Profile, ProfileVersion
from tags.profiles.services import default_chip
from tags.services import batches, lost_batches
from tags.services.downloads import Format
from tags.services.printing import template_of

MAX_POSITION = 10**9
FILTER_FIELDS = ("q", "status", "location", "barcode_from", "barcode_to")


class _ImportField(forms.ModelChoiceField[Import]):
    def label_from_instance(self, obj: Import) -> str:
        return f"{obj} ({obj.library}, {date_format(localtime(obj.created_at), 'DATETIME_FORMAT')})"


class TagChoicesForm(ActorFormMixin, forms.Form):
    """What to put on which chip, set at first to what the library chose last time."""

    library = LibraryField()
    regional = forms.ModelChoiceField(
        Profile.objects.none(),
        label=_("Regional profile"),
        required=False,
        empty_label=_("Business profiles only"),
        help_text=_("Which data elements go on the tag, as agreed in the consortium."),
    )
    business = forms.ModelMultipleChoiceField(
        Profile.objects.none(),
        label=_("Business profiles"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    chip = forms.ModelChoiceField(
        Chip.objects.all(),
        label=_("Chip"),
        empty_label=None,
        help_text=_("The chip in your blank tags. Its name is on the roll or the invoice."),
    )
    encoding = forms.ChoiceField(
        label=_("Tag format"),
        required=False,
        choices=[
            ("", _("As the profile and chip require")),
            *((encoding.value, _(encoding.label)) for encoding in WRITABLE),
        ],
    )

    def __init__(self, *args: Any, library: Library | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        own = self.actor.libraries(Role.CATALOGUER).filter(pk=self.initial.get("library", 0))
        library = library or own.first()
        offered = Profile.objects.published().filter(is_offered=True)
        for name, kind in (
            ("regional", Profile.Kind.REGIONAL),
            ("business", Profile.Kind.BUSINESS),
        ):
            self._choose_among(name, offered.filter(kind=kind))
        if library is None:
            self.initial.update(
                {
                    "regional": offered.filter(is_default=True).first(),
                    "chip": default_chip(),
                }
            )
            return
        usual = batches.usual_choices(library)
        regional = [each for each in usual.profiles if each.kind == Profile.Kind.REGIONAL]
        self.initial.update(
            {
                "library": library.pk,
                "regional": next(iter(regional), None),
                "business": [each for each in usual.profiles if each not in regional],
                "chip": usual.chip,
                "template": usual.template,
            }
        )
        # The other two follow from the chip, and would get in the way of choosing another.
        if usual.encoding == Encoding.PART3:
            self.initial["encoding"] = usual.encoding

    def clean(self) -> None:
        if not self.errors and not self.profiles():
            self.add_error("regional", _("Choose a profile."))

    def profiles(self) -> list[ProfileVersion]:
        chosen = [self.cleaned_data["regional"], *self.cleaned_data["business"]]
        return [profile.current for profile in chosen if profile]

    def _choose_among(self, name: str, rows: QuerySet[Any]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = rows


class BatchForm(TagChoicesForm):
    source = forms.ChoiceField(
        label=_("Copies to tag"),
        widget=forms.RadioSelect,
        initial="untagged",
        choices=[
            ("untagged", _("All untagged copies")),
            ("import", _("The copies of an import")),
            ("filter", _("The copies that match a filter")),
        ],
    )
    import_id = _ImportField(
        Import.objects.none(), label=_("Import"), required=False, empty_label="—"
    )
    q = forms.CharField(label=_("Barcode or title"), required=False, max_length=200)
    status = forms.ChoiceField(
        label=_("Status"), required=False, choices=[("", _("All")), *Copy.Status.choices]
    )
    location = forms.CharField(label=_("Shelf location"), required=False, max_length=200)
    barcode_from = forms.CharField(label=_("Barcodes from"), required=False, max_length=200)
    barcode_to = forms.CharField(label=_("Barcodes up to"), required=False, max_length=200)
    template = forms.ModelChoiceField(
        LabelTemplate.objects.none(),
        label=_("Printed label"),
        required=False,
        empty_label=_("Standard barcode label, or none"),
    )
    name = forms.CharField(label=_("Name of the batch"), required=False, max_length=200)
    request_key = forms.CharField(
        widget=forms.HiddenInput, required=False, max_length=64, initial=uuid4
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._choose_among("template", LabelTemplate.objects.visible_to(self.actor))
        imports = Import.objects.visible_to(self.actor).filter(state=Import.State.DONE)
        if not self.is_bound:
            recent = imports.order_by("-pk").values_list("pk", flat=True)[:50]
            imports = imports.filter(pk__in=[*recent, self.initial.get("import_id")])
        self._choose_among("import_id", imports.select_related("library").defer("preview"))

    def clean(self) -> None:
        super().clean()
        source = self.cleaned_data.get("source")
        if source == "import" and not self.filters():
            self.add_error("import_id", _("Choose an import."))
        if source == "filter" and not self.filters():
            self.add_error("source", _("Fill in at least one filter."))

    def filters(self) -> dict[str, object]:
        data = self.cleaned_data
        names = FILTER_FIELDS if data["source"] == "filter" else ()
        filters = {name: data[name] for name in names if data.get(name)}
        if data["source"] != "untagged" and data.get("import_id"):
            filters["import_id"] = data["import_id"].pk
        return filters


class _RangeForm(forms.Form):
    first = forms.IntegerField(label=_("From no."), min_value=1, max_value=MAX_POSITION)
    last = forms.IntegerField(label=_("To no."), min_value=1, max_value=MAX_POSITION)


class DownloadForm(_RangeForm):
    format = forms.ChoiceField(label=_("File format"), choices=Format.choices)
    template = forms.ModelChoiceField(
        LabelTemplate.objects.none(), label=_("Printed label"), required=False, empty_label=None
    )
    dpi = forms.TypedChoiceField(
        label=_("Resolution of the printer"),
        choices=[(dpi, f"{dpi} dpi") for dpi in PRINTER_DPIS],
        coerce=int,
        required=False,
        empty_value=None,
    )
    skip = forms.IntegerField(
        label=_("Places already used on the first sheet"),
        min_value=0,
        max_value=999,
        required=False,
    )

    def __init__(self, *args: Any, batch: Batch, needs_tags: bool = True, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not needs_tags:
            only = [(Format.PDF.value, Format.PDF.label)]
            self.fields["format"] = forms.ChoiceField(label=_("File format"), choices=only)
        self.initial["template"] = template_of(batch)
        self.fields["first"].required = self.fields["last"].required = False
        template = self.fields["template"]
        assert isinstance(template, forms.ModelChoiceField)
        template.queryset = LabelTemplate.objects.for_library(batch.library)


class ReasonForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=200,
        help_text=_("For example: torn, peeled off, does not read, call number changed."),
        widget=forms.TextInput({"autofocus": True}),
    )


class ReprintRangeForm(ReasonForm, _RangeForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"].widget.attrs["autofocus"] = False
        self.fields["first"].widget.attrs["autofocus"] = True
        self.fields["first"].help_text = _("The tag ledger shows each label's number in its batch.")


class PrintedSinceForm(forms.Form):
    last = forms.IntegerField(
        label=_("Printed up to number"),
        min_value=0,
        help_text=_("0 if nothing was printed. The tag ledger finds a barcode's number."),
    )
    first = forms.IntegerField(label=_("Starting from number"), min_value=1, initial=1)


class CheckedAfterRestoreForm(ActorFormMixin, forms.Form):
    library = LibraryField()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field = self.fields["library"]
        assert isinstance(field, forms.ModelChoiceField)
        if not self.is_bound:  # a colleague may say so first, which is no error
            field.queryset = lost_batches.unchecked(self.actor.libraries(Role.CATALOGUER))


class ResultsForm(forms.Form):
    file = forms.FileField(
        label=_("Result file"),
        help_text=_(
            "CSV or Excel, with the columns item_id and result (ok or void), and uid if you have "
            "it. The file that you downloaded has these columns, ready to be filled in."
        ),
    )
