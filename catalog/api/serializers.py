from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from catalog import marc
from catalog.extensions import extra_cells
from catalog.importing.columns import LABELS
from catalog.importing.statuses import MAX_WORD_LENGTH, MEANINGS
from catalog.models import (
    CatalogSettings,
    Copy,
    Export,
    Freshness,
    Import,
    ImportIssue,
    ImportRemnant,
    Record,
    UnionGroup,
)
from catalog.search.holders import Holder, holders_of
from catalog.search.index import closed_libraries
from consortium.core.api.base import (
    LibraryCodeField,
    MessageField,
    SettingsSerializer,
)


def _key(model: Any, **kwargs: Any) -> Any:
    number = serializers.IntegerField(min_value=1, max_value=2**62)
    return serializers.PrimaryKeyRelatedField(
        queryset=model.objects.all(), pk_field=number, **kwargs
    )


class RecordSerializer(serializers.ModelSerializer[Record]):
    library = LibraryCodeField(read_only=True)
    is_held = serializers.BooleanField(
        read_only=True, help_text="False once its library has withdrawn every copy of the title."
    )

    class Meta:
        model = Record
        fields = [
            *("id", "library", "group", "title", "volume", "author", "responsibility"),
            *("publisher", "year", "edition", "language", "isbn", "class_number", "class_scheme"),
            *("material", "control_number", "dialect", "stated_copies", "version", "updated_at"),
            "is_held",
        ]
        read_only_fields = fields


class HoldingSerializer(serializers.ModelSerializer[Copy]):
    """What everyone may know of a copy."""

    library = LibraryCodeField(read_only=True)
    branch = LibraryCodeField(read_only=True, allow_null=True)
    states = serializers.SerializerMethodField(help_text="Of its tag and its loan, in words.")
    as_of = serializers.SerializerMethodField(help_text="When its library's last file was made.")

    class Meta:
        model = Copy
        fields = [
            *("id", "library", "branch", "record", "barcode", "call_number", "location"),
            *("volume", "status", "part_count", "states", "as_of"),
        ]
        read_only_fields = fields

    @extend_schema_field(serializers.DateTimeField(allow_null=True))
    def get_as_of(self, copy: Copy) -> str | None:
        place, known = copy.branch_id or copy.library_id, self.context.get("as_of")
        at = (Freshness.objects.as_of([place]) if known is None else known).get(place)
        return serializers.DateTimeField().to_representation(at) if at else None

    def get_states(self, copy: Copy) -> list[str]:
        cells = self.context.get("cells") or extra_cells([copy])
        return [str(cell) for cell in cells[copy.pk] if cell]


class HolderSerializer(serializers.Serializer[Any]):
    library = serializers.SerializerMethodField()
    copies = serializers.IntegerField(help_text="With and without barcodes, less the withdrawn.")
    available = serializers.IntegerField()
    without_barcodes = serializers.IntegerField(help_text="Their availability is unknown.")

    def get_library(self, holder: Holder) -> str:
        return str(self.context["codes"][holder.library_pk])


class _TitleListSerializer(serializers.ListSerializer[Any]):
    def to_representation(self, data: Any) -> Any:
        assert isinstance(self.child, TitleSerializer)
        self.child.of_page = holders_of([title.pk for title in data], closed_libraries())
        return super().to_representation(data)


class TitleSerializer(serializers.ModelSerializer[UnionGroup]):
    records = RecordSerializer(many=True, read_only=True)
    holders = serializers.SerializerMethodField()
    of_page: dict[int, list[Holder]] | None = None  # a list reads all its titles' holders at once

    class Meta:
        model = UnionGroup
        fields = ["id", "records", "holders"]
        list_serializer_class = _TitleListSerializer

    @extend_schema_field(HolderSerializer(many=True))
    def get_holders(self, title: UnionGroup) -> Any:
        holders = self.of_page or holders_of([title.pk], closed_libraries())
        codes = {record.library_id: record.library.code for record in title.records.all()}
        held = [holder for holder in holders[title.pk] if holder.library_pk in codes]
        return HolderSerializer(held, many=True, context={"codes": codes}).data


class JoinSerializer(serializers.Serializer[Any]):
    titles = _key(UnionGroup, many=True)


class SplitSerializer(serializers.Serializer[Any]):
    records = _key(Record, many=True)


class CopySerializer(serializers.ModelSerializer[Copy]):
    library = LibraryCodeField()
    branch = LibraryCodeField(required=False, allow_null=True)
    record = _key(Record, required=False, allow_null=True)
    title = serializers.CharField(read_only=True)
    part_names = serializers.ListField(
        child=serializers.CharField(allow_blank=True, max_length=255),
        max_length=Copy.MAX_PARTS,
        required=False,
    )
    columns = serializers.DictField(child=serializers.CharField(), read_only=True)

    class Meta:
        model = Copy
        fields = [
            *("id", "library", "branch", "barcode", "record", "title", "call_number", "location"),
            *("volume", "copy_number", "item_type", "status", "part_count", "part_names"),
            *("already_tagged", "price", "donor", "note", "columns", "first_import", "updated_at"),
            *("member_status", "member_status_import", "member_status_at"),
            *("away_loan", "away_since", "lost_loan", "lost_on_loan_at"),
        ]
        validators: list[Any] = []  # the service checks that a barcode is free


class CopyChangeSerializer(CopySerializer):
    library = LibraryCodeField(read_only=True)


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}})
class _MappingField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> Any:
        headers = serializers.DictField(child=serializers.CharField(allow_blank=True))
        self.binary = isinstance(data, str)  # beside a file, it comes as JSON text
        mapping = headers.run_validation(super().to_internal_value(data))
        if mapping.keys() - LABELS.keys():
            raise serializers.ValidationError(_("The columns are: %s.") % ", ".join(LABELS))
        return mapping


@extend_schema_field({"type": "object", "additionalProperties": {"enum": list(MEANINGS)}})
class StatusWordsField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> Any:
        meanings = serializers.DictField(child=serializers.ChoiceField(MEANINGS))
        self.binary = isinstance(data, str)
        chosen = meanings.run_validation(super().to_internal_value(data))
        words = serializers.CharField(max_length=MAX_WORD_LENGTH)
        return {words.run_validation(word): meaning for word, meaning in chosen.items()}


class ImportOptionsSerializer(serializers.Serializer[Any]):
    encoding = serializers.CharField(max_length=40, allow_blank=True, required=False)
    dialect = serializers.ChoiceField(
        [dialect.value for dialect in marc.Dialect], allow_blank=True, required=False
    )
    mapping = _MappingField(required=False, help_text=f"Headers for: {', '.join(LABELS)}.")
    status_words = StatusWordsField(required=False, help_text="What these words are to mean.")
    headed = serializers.BooleanField(default=True)
    already_tagged = serializers.BooleanField(required=False)
    withdraw_missing = serializers.BooleanField(required=False)
    keep_on_loan = serializers.BooleanField(required=False, help_text="Withdraw no copy on loan.")
    replace_edits = serializers.BooleanField(required=False, help_text="Overwrite hand edits.")
    keep_statuses = serializers.BooleanField(required=False, help_text="Those set by hand.")


class NewImportSerializer(ImportOptionsSerializer):
    library = LibraryCodeField()
    file = serializers.FileField(required=False)
    text = serializers.CharField(required=False, help_text="Barcodes, a table or MARC as text.")
    first = serializers.CharField(required=False, help_text="The start of a range of barcodes.")
    last = serializers.CharField(required=False)
    start = serializers.BooleanField(
        default=False, help_text="Import at once, unless `withdraw_missing` needs a preview."
    )


class StatusWordSerializer(serializers.Serializer[Any]):
    word = serializers.CharField()
    count = serializers.IntegerField()
    first_row = serializers.IntegerField()
    meaning = serializers.CharField(help_text="Empty if the word is not known.")
    usual = serializers.CharField(help_text="What it would mean without `status_words`.")


class PreviewSerializer(serializers.Serializer[Any]):
    format = serializers.CharField(required=False)
    encoding = serializers.CharField(required=False)
    dialect = serializers.CharField(required=False)
    headers = serializers.ListField(child=serializers.CharField(), required=False)
    mapping = serializers.DictField(child=serializers.CharField(), required=False)
    unused_columns = serializers.ListField(child=serializers.CharField(), required=False)
    status_words = StatusWordSerializer(
        many=True, required=False, help_text="Those of the whole file, once the job has read it."
    )
    sample = serializers.ListField(child=serializers.DictField(), required=False)
    missing = serializers.ListField(child=serializers.CharField(), required=False)
    cautions = serializers.DictField(
        child=serializers.ListField(child=serializers.CharField()),
        required=False,
        help_text="The first titles or barcodes behind totals such as `edited_records_kept`.",
    )
    error = MessageField(allow_null=True)


class ImportSerializer(serializers.ModelSerializer[Import]):
    library = LibraryCodeField(read_only=True)
    preview = PreviewSerializer(read_only=True)
    recalled = serializers.DictField(
        read_only=True, help_text="The choices taken over from the earlier file called `name`."
    )
    totals = serializers.DictField(child=serializers.IntegerField(), read_only=True)
    overtaken_by = serializers.IntegerField(
        source="overtaken_by.pk",
        read_only=True,
        allow_null=True,
        help_text="In preview: a later upload that has been imported, whose copies stay.",
    )

    class Meta:
        model = Import
        fields = [
            *("id", "library", "name", "state", "job", "encoding", "dialect", "mapping", "headed"),
            *("keep_on_loan", "replace_edits", "keep_statuses"),
            *("already_tagged", "withdraw_missing", "preview", "totals", "created_by"),
            *("created_at", "status_words", "recalled", "overtaken_by"),
            *("whole", "parts", "sender", "as_of"),
        ]
        read_only_fields = fields


class ImportIssueSerializer(serializers.ModelSerializer[ImportIssue]):
    reason = MessageField()

    class Meta:
        model = ImportIssue
        fields = ["row", "refused", "reason", "offset", "cells"]


class ImportRemnantSerializer(serializers.ModelSerializer[ImportRemnant]):
    reason = MessageField()

    class Meta:
        model = ImportRemnant
        fields = ["kind", "object_id", "name", "cause", "reason"]


class ExportSerializer(serializers.ModelSerializer[Export]):
    library = LibraryCodeField()
    format = serializers.ChoiceField(list(marc.FORMATS))
    encoding = serializers.ChoiceField(list(marc.ENCODINGS), allow_blank=True, required=False)
    losses = serializers.ListField(child=MessageField(), read_only=True)

    class Meta:
        model = Export
        fields = [
            *("id", "library", "format", "encoding", "job", "records", "loss_count", "losses"),
            "created_at",
        ]
        read_only_fields = ["job", "records", "loss_count"]


class CatalogSettingsSerializer(SettingsSerializer):
    class Meta:
        model = CatalogSettings
        fields = ["search_is_public"]


class FacetSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="label")
    titles = serializers.IntegerField()
    filters = serializers.DictField(help_text="The parameters that choose it.")


class SearchNoteSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
    url = serializers.CharField()
    warning = serializers.BooleanField()


class SearchPageSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    results = RecordSerializer(many=True)
    facets = serializers.DictField(child=FacetSerializer(many=True))
    facets_are_partial = serializers.BooleanField()
    notes = SearchNoteSerializer(many=True)
