"""Forms for bringing records and copies in, and for taking records out."""

from typing import IO, Any

from django import forms
from django.core.files.base import ContentFile
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from catalog import marc
from catalog.forms.status_words import StatusWordsForm
from catalog.importing.columns import COLUMNS, LABELS
from catalog.importing.items import Options
from catalog.models import Import
from catalog.rules.barcodes import barcode_range, refuse_rows, split_barcodes
from catalog.services.imports import barcode_file
from consortium.core import versions
from consortium.core.forms import ActorFormMixin, LibraryField
from consortium.core.problems import Refused
from consortium.core.sheets import SheetError, read_sheet

_MAIN_COLUMNS = 10


def format_choices() -> list[tuple[str, str]]:
    return [(name, gettext(form.label)) for name, form in marc.FORMATS.items()]


def encoding_choices() -> list[tuple[str, str]]:
    return [(name, gettext(label)) for name, label in marc.ENCODINGS.items()]


def offered_file(given: dict[str, Any]) -> tuple[IO[bytes], str]:
    """The file and its name, from whichever of the ways to bring copies in was used."""
    ways = [given.get("file"), given.get("text"), given.get("first") or given.get("last")]
    if sum(map(bool, ways)) != 1:
        raise Refused("Give one of these: a file, pasted text, or a range of barcodes.")
    if file := given.get("file"):
        return file, file.name
    if text := given.get("text"):
        content = text.encode(errors="replace")
        if marc.detect_format(content[: 2**16]):
            return ContentFile(content), gettext("Pasted records")
        if "\t" in text.strip() or _has_header(content):
            return ContentFile(content), gettext("Pasted table")
        refuse_rows(text)
        return barcode_file(split_barcodes(text)), gettext("Pasted barcodes")
    barcodes = barcode_range(given.get("first", ""), given.get("last", ""))
    return barcode_file(barcodes), f"{barcodes[0]}–{barcodes[-1]}"


def _has_header(content: bytes) -> bool:
    try:
        sheet = read_sheet(ContentFile(content), COLUMNS, encoding="utf-8")
    except SheetError:
        return False
    return bool(sheet.mapping.keys() & {"barcode", "title", "isbn"})


class _SourceForm(ActorFormMixin, forms.Form):
    library = LibraryField()


class UploadForm(_SourceForm):
    file = forms.FileField(
        label=_("File"),
        help_text=_("MARC (ISO 2709, MARCXML, JSON or .mrk), or a list in Excel or CSV."),
    )


class PasteForm(_SourceForm):
    text = forms.CharField(
        label=_("Barcodes or records"),
        widget=forms.Textarea({"rows": 12, "class": "code", "placeholder": ""}),
        help_text=_(
            "Scan or paste barcodes, one a line. Cells copied from Excel with their header, and "
            "the text of an OPAC's MARC view, are read too."
        ),
    )


class RangeForm(_SourceForm):
    first = forms.CharField(
        label=_("First barcode"), widget=forms.TextInput({"placeholder": "EM0000012001"})
    )
    last = forms.CharField(
        label=_("Last barcode"),
        widget=forms.TextInput({"placeholder": "EM0000012500"}),
        help_text=_("The copies can be tagged now, and get their titles from a later import."),
    )


class OptionsForm(forms.ModelForm[Import]):
    """How a previewed file is to be read. A table gets a field for each column."""

    encoding = forms.ChoiceField(label=_("Encoding"), required=False)
    dialect = forms.ChoiceField(label=_("Kind of MARC"), required=False)
    # By this the page notices that someone else has given a word another meaning.
    words_shown = forms.CharField(widget=forms.HiddenInput, required=False, disabled=True)

    class Meta:
        model = Import
        fields = ["encoding", "dialect", "headed", "already_tagged", "withdraw_missing"]
        fields += ["keep_on_loan", "replace_edits", "keep_statuses"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        seen: dict[str, Any] = {"headers": [], **self.instance.preview}
        chosen = self.instance.status_words
        self.initial["words_shown"] = versions.digest(chosen)
        data = self.data if self.is_bound else None
        self.words = StatusWordsForm(data, seen.get("status_words", []), chosen)
        detect = ("", gettext("Detect"))
        fields: dict[str, Any] = self.fields
        fields["encoding"].choices = [detect, *encoding_choices()]
        fields["dialect"].choices = [detect, *((d.value, d.label) for d in marc.Dialect)]
        del fields["dialect" if seen["headers"] else "headed"]
        headers = [("", "—"), *((header, header) for header in seen["headers"])]
        self._columns = list(LABELS) if seen["headers"] else []
        for key in self._columns:
            fields[f"column_{key}"] = forms.ChoiceField(
                label=gettext(LABELS[key]),
                choices=headers,
                initial=seen["mapping"].get(key, ""),
                required=False,
            )

    def is_valid(self) -> bool:
        return super().is_valid() and self.words.is_valid()

    def has_changed(self) -> bool:
        return super().has_changed() or self.words.has_changed()

    def general(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("column_")]

    def main_columns(self) -> list[forms.BoundField]:
        """The common columns, and any other that the file has."""
        columns = (self[f"column_{key}"] for key in self._columns)
        return [field for n, field in enumerate(columns) if n < _MAIN_COLUMNS or field.initial]

    def other_columns(self) -> list[forms.BoundField]:
        columns = (self[f"column_{key}"] for key in self._columns[_MAIN_COLUMNS:])
        return [field for field in columns if not field.initial]

    def options(self) -> Options:
        source, changed = self.instance, set(self.changed_data)
        chosen = {
            key: self.cleaned_data[f"column_{key}"]
            for key in self._columns
            if f"column_{key}" in changed
        }
        return Options(
            encoding=source.encoding,
            dialect=source.dialect,
            # Read another way, the file has other headers.
            mapping={} if changed & {"encoding", "headed"} else source.mapping | chosen,
            status_words=self.words.status_words(),
            headed=source.headed,
            already_tagged=source.already_tagged,
            withdraw_missing=source.withdraw_missing,
            keep_on_loan=source.keep_on_loan,
            replace_edits=source.replace_edits,
            keep_statuses=source.keep_statuses,
        )


class ExportForm(_SourceForm):
    format = forms.ChoiceField(label=_("Format"), choices=format_choices)
    encoding = forms.ChoiceField(
        label=_("Encoding"),
        required=False,
        choices=lambda: [("", gettext("As imported, or else UTF-8")), *encoding_choices()],
        help_text=_("With this default, ISO 2709 gives back unedited records byte for byte."),
    )
