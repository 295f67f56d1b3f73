from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from catalog.models import Copy
from consortium.core.api.base import (
    LibraryCodeField,
    MessageField,
)
from consortium.core.wording import say
from tags.forms import MAX_POSITION
from tags.iso28560 import WRITABLE
from tags.labels.api import TemplateField
from tags.labels.rendering.design import PRINTER_DPIS
from tags.models import Attempt, Batch, Label, LabelState, Problem, ResultFile, ResultProblem
from tags.profiles.models import Chip, ProfileVersion
from tags.profiles.services import current_versions
from tags.services import lost_batches
from tags.services.downloads import Format


class _BatchProfileSerializer(serializers.ModelSerializer[ProfileVersion]):
    slug = serializers.CharField(source="profile.slug")
    version = serializers.IntegerField(source="number")

    class Meta:
        model = ProfileVersion
        fields = ["slug", "version"]
        ref_name = "BatchProfile"


class BatchSerializer(serializers.ModelSerializer[Batch]):
    library = LibraryCodeField(read_only=True)
    profiles = _BatchProfileSerializer(many=True, read_only=True)
    chip = serializers.CharField(source="chip.slug", read_only=True)
    problem_count = serializers.IntegerField(source="problems.count", read_only=True)
    labels = serializers.SerializerMethodField(help_text="How many labels are in each state.")
    warning = serializers.SerializerMethodField(
        help_text="Set while its copies may have tags from a batch that a restore has lost."
    )

    class Meta:
        model = Batch
        fields = [
            "id",
            "library",
            "name",
            "state",
            "profiles",
            "chip",
            "encoding",
            "template",
            "copy_count",
            "problem_count",
            "labels",
            "warning",
            "job",
            "actor_name",
            "created_at",
        ]
        read_only_fields = fields

    def get_labels(self, batch: Batch) -> dict[str, int]:
        counts = batch.counts()
        return {state: counts[state] for state in LabelState.values}

    def get_warning(self, batch: Batch) -> str | None:
        warning = lost_batches.warning_for(batch)
        return say(warning) if warning else None


class CheckedAfterRestoreSerializer(serializers.Serializer[Any]):
    library = LibraryCodeField()


class CopySelectionSerializer(serializers.Serializer[Any]):
    import_id = serializers.IntegerField(required=False, min_value=1, max_value=2**62)
    q = serializers.CharField(required=False, max_length=200)
    status = serializers.ChoiceField(Copy.Status.choices, required=False)
    location = serializers.CharField(required=False, max_length=200)
    barcode_from = serializers.CharField(required=False, max_length=200)
    barcode_to = serializers.CharField(required=False, max_length=200)

    def to_internal_value(self, data: Any) -> Any:
        # A misspelt filter would otherwise select every untagged copy.
        if isinstance(data, dict) and (unknown := data.keys() - self.fields.keys()):
            raise serializers.ValidationError(
                {name: [_("There is no such filter.")] for name in unknown}
            )
        return super().to_internal_value(data)


class TagChoicesSerializer(serializers.Serializer[Any]):
    profiles = serializers.ListField(
        child=serializers.SlugField(),
        max_length=20,
        required=False,
        help_text="Slugs. Without any, the library's default profile applies.",
    )
    chip = serializers.SlugRelatedField("slug", queryset=Chip.objects.all(), required=False)
    encoding = serializers.ChoiceField([each.value for each in WRITABLE], required=False)

    def validate_profiles(self, slugs: list[str]) -> list[ProfileVersion]:
        return current_versions(slugs)


class NewBatchSerializer(TagChoicesSerializer):
    library = LibraryCodeField()
    copies = CopySelectionSerializer(
        required=False, help_text="Without any filter, all untagged copies are taken."
    )
    template = TemplateField(required=False)
    name = serializers.CharField(required=False, allow_blank=True, max_length=200)
    skip_problems = serializers.BooleanField(
        default=False, help_text="Encode the rest without waiting if the check finds problems."
    )
    request_key = serializers.CharField(
        required=False, max_length=64, help_text="Requests with the same key make one batch."
    )


class DownloadSerializer(serializers.Serializer[Any]):
    format = serializers.ChoiceField(Format.choices)
    first = serializers.IntegerField(required=False, min_value=1, max_value=MAX_POSITION)
    last = serializers.IntegerField(required=False, min_value=1, max_value=MAX_POSITION)
    template = TemplateField(required=False)
    dpi = serializers.ChoiceField(PRINTER_DPIS, required=False)
    skip = serializers.IntegerField(required=False, min_value=0, max_value=999)


class ReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=200)


class ReprintRangeSerializer(ReasonSerializer):
    first = serializers.IntegerField(min_value=1, max_value=MAX_POSITION)
    last = serializers.IntegerField(min_value=1, max_value=MAX_POSITION)


class PrintedSinceSerializer(serializers.Serializer[Any]):
    first = serializers.IntegerField(min_value=1, max_value=MAX_POSITION, default=1)
    last = serializers.IntegerField(
        min_value=0, max_value=MAX_POSITION, help_text="0 if nothing was printed."
    )


class SettleSerializer(serializers.Serializer[Any]):
    # Not a flag, which a form would send as false by leaving it out.
    verdict = serializers.ChoiceField(["good", "bad"], help_text="A bad one is printed again.")


class ResultUploadSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()


class BatchProblemSerializer(serializers.ModelSerializer[Problem]):
    reason = MessageField()

    class Meta:
        model = Problem
        fields = ["position", "copy", "barcode", "reason"]
        read_only_fields = fields


@extend_schema_field(dict)
class _TagField(serializers.ReadOnlyField):
    def to_representation(self, value: Any) -> dict[str, Any]:
        return {key: item for key, item in value.items() if key != "password"}


class LabelSerializer(serializers.ModelSerializer[Label]):
    library = LibraryCodeField(read_only=True)
    tag = _TagField(source="data", help_text="The chip's bytes, system data and elements.")

    class Meta:
        model = Label
        fields = [
            "id",
            "library",
            "batch",
            "position",
            "copy",
            "part",
            "barcode",
            "state",
            "uid",
            "proof",
            "tag",
            "updated_at",
        ]
        read_only_fields = fields


class AttemptSerializer(serializers.ModelSerializer[Attempt]):
    barcode = serializers.CharField(source="label.barcode", read_only=True)
    batch = serializers.IntegerField(source="label.batch_id", read_only=True)
    tag = _TagField(source="data")
    detail = MessageField(allow_null=True)

    class Meta:
        model = Attempt
        fields = [
            "id",
            "label",
            "barcode",
            "batch",
            "kind",
            "outcome",
            "uid",
            "proof",
            "detail",
            "tag",
            "device_id",
            "device_name",
            "actor_name",
            "started_at",
            "finished_at",
        ]
        read_only_fields = fields


class ResultFileSerializer(serializers.ModelSerializer[ResultFile]):
    problem_count = serializers.IntegerField(source="problems.count", read_only=True)

    class Meta:
        model = ResultFile
        fields = ["id", "batch", "name", "job", "totals", "problem_count", "created_at"]
        read_only_fields = fields


class ResultProblemSerializer(serializers.ModelSerializer[ResultProblem]):
    reason = MessageField()

    class Meta:
        model = ResultProblem
        fields = ["row", "reason"]
        read_only_fields = fields
