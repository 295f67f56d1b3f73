from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import generics, mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.views import APIView

from consortium.api.jobs import JobSerializer
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    LibraryCodeField,
    MessageField,
    OwnedViewSet,
    validated,
)
from tags.inspector import services
from tags.inspector.filters import InspectedTagFilters, InspectionFilters
from tags.inspector.forms import BLOCK_SIZES
from tags.inspector.models import InspectedTag, Inspection
from tags.inspector.rules import reports
from tags.inspector.rules.dumps import Dump, examine
from tags.inspector.services.conversion import Choices, Conversion, start_conversion
from tags.inspector.services.findings import Report, report_on
from tags.iso28560 import WRITABLE, Encoding, elements_to_json
from tags.profiles.api.serializers import chip_field, hex_field
from tags.profiles.models import Profile
from tags.profiles.services import combined_rules, current_versions


def _slugs_field(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.SlugField(), max_length=20, **options)


class TagDumpSerializer(serializers.Serializer[Any]):
    hex = hex_field(help_text="User memory.")
    uii = hex_field(help_text="A UHF tag's UII, or its whole bank.")
    pc = hex_field()
    afi = hex_field()
    dsfid = hex_field()
    uid = hex_field()
    encoding = serializers.ChoiceField([e.value for e in Encoding], default="", allow_blank=True)
    block_size = serializers.ChoiceField(BLOCK_SIZES, default=4)
    profiles = _slugs_field(default=list, help_text="With none, only the standard is checked.")


class TagSpanSerializer(serializers.Serializer[Any]):
    start = serializers.IntegerField()
    end = serializers.IntegerField()
    role = serializers.CharField()
    element = serializers.IntegerField(allow_null=True)


class TagFactSerializer(serializers.Serializer[Any]):
    name = MessageField()
    value = MessageField()


class TaggedCopySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    library = LibraryCodeField()
    barcode = serializers.CharField()
    title = serializers.CharField()


class TagReportSerializer(serializers.Serializer[Report]):
    error = MessageField(source="examination.error", allow_null=True)
    offset = serializers.IntegerField(source="examination.error.offset", allow_null=True)
    encoding = serializers.CharField(source="examination.reading.encoding", allow_null=True)
    warnings = serializers.ListField(
        source="examination.reading.warnings", child=MessageField(), default=list
    )
    elements = serializers.SerializerMethodField()
    facts = serializers.SerializerMethodField()
    spans = TagSpanSerializer(source="examination.spans", many=True)
    uii_spans = TagSpanSerializer(source="examination.uii_spans", many=True)
    owner = LibraryCodeField(allow_null=True)
    copies = TaggedCopySerializer(many=True)
    breaches = serializers.ListField(child=MessageField())

    def get_elements(self, report: Report) -> dict[str, Any]:
        reading = report.examination.reading
        return elements_to_json(reading.elements if reading else {})

    @extend_schema_field(TagFactSerializer(many=True))
    def get_facts(self, report: Report) -> Any:
        return TagFactSerializer(reports.facts(report.examination), many=True).data


class InspectTag(APIView):
    @extend_schema(request=TagDumpSerializer, responses=TagReportSerializer)
    def post(self, request: ApiRequest) -> Response:
        """All that is known of one dump. One that cannot be read has `error` and `offset`."""
        data = validated(TagDumpSerializer, request.data)
        encoding = Encoding(data["encoding"]) if data["encoding"] else None
        examination = examine(Dump.parse(data), encoding=encoding, block_size=data["block_size"])
        rules = combined_rules(current_versions(data["profiles"]))
        return Response(TagReportSerializer(report_on(examination, rules, request.actor)).data)


class InspectionSerializer(serializers.ModelSerializer[Inspection]):
    library = LibraryCodeField()
    file = serializers.FileField(write_only=True)
    profile = serializers.SlugRelatedField(
        source="version.profile",
        slug_field="slug",
        queryset=Profile.objects.published(),
        required=False,
        help_text="The library's default if left out.",
    )
    block_size = serializers.ChoiceField(BLOCK_SIZES, default=4)

    class Meta:
        model = Inspection
        read_only_fields = ["id", "name", "is_read", "job", "batch", "created_at"]
        fields = [*read_only_fields, "library", "file", "profile", "block_size"]


class InspectedTagSerializer(serializers.ModelSerializer[InspectedTag]):
    dump = serializers.DictField(source="typed", child=serializers.CharField())
    findings = serializers.ListField(child=MessageField())

    class Meta:
        model = InspectedTag
        fields = ["row", "dump", "verdict", "encoding", "item_id", "owner", "copy", "findings"]


class ConversionSerializer(serializers.Serializer[Any]):
    profiles = _slugs_field(min_length=1)
    chip = chip_field()
    encoding = serializers.ChoiceField([e.value for e in WRITABLE], default="", allow_blank=True)
    carry = serializers.BooleanField(default=True, help_text="Keep other permitted elements.")
    add_missing = serializers.BooleanField(default=False, help_text="Add unknown copies.")
    replace = serializers.BooleanField(default=False, help_text="Retire tags in the ledger.")


class ConversionTallySerializer(serializers.Serializer[Any]):
    what = MessageField()
    tags = serializers.IntegerField()
    row = serializers.IntegerField(help_text="The first such row.")
    example = MessageField()


class ConversionForecastSerializer(serializers.Serializer[Any]):
    barcodes = serializers.ListField(source="copies", child=serializers.CharField())
    lost = ConversionTallySerializer(many=True)
    left_out = ConversionTallySerializer(many=True)


def _choices(request: ApiRequest) -> Choices:
    data = validated(ConversionSerializer, request.data)
    versions = [version.pk for version in current_versions(data.pop("profiles"))]
    return Choices(versions, data.pop("chip").pk, **data)


class InspectionViewSet(CreateMixin, mixins.DestroyModelMixin, OwnedViewSet):
    """Files of dumps. Each is read by a job, and can then be converted into a batch."""

    queryset = Inspection.objects.select_related("library__parent", "version__profile")
    serializer_class = InspectionSerializer
    slow_actions = ("convert", "forecast")
    filterset_class = InspectionFilters

    def perform_create(self, serializer: serializers.BaseSerializer[Any]) -> None:
        data = dict(serializer.validated_data)
        chosen = data.pop("version", {})
        serializer.instance = services.start_inspection(**data, **chosen, actor=self.request.actor)

    def perform_destroy(self, instance: Inspection) -> None:
        services.delete_inspection(instance, actor=self.request.actor)

    @extend_schema(request=ConversionSerializer, responses=ConversionForecastSerializer)
    @action(detail=True, methods=["post"])
    def forecast(self, request: ApiRequest, pk: str) -> Response:
        """What converting would lose and leave out. Nothing is changed."""
        conversion = Conversion(self.get_object(), _choices(request))
        return Response(ConversionForecastSerializer(conversion.forecast).data)

    @extend_schema(request=ConversionSerializer, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def convert(self, request: ApiRequest, pk: str) -> Response:
        """Queue the making of a batch. When the job is done, `batch` names it."""
        job = start_conversion(self.get_object(), _choices(request), actor=request.actor)
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)


class InspectedTagList(generics.ListAPIView[InspectedTag]):
    """The tags of one inspection."""

    request: ApiRequest
    serializer_class = InspectedTagSerializer
    filterset_class = InspectedTagFilters

    def get_queryset(self) -> QuerySet[InspectedTag]:
        if getattr(self, "swagger_fake_view", False):
            return InspectedTag.objects.none()
        visible = Inspection.objects.visible_to(self.request.actor)
        return get_object_or_404(visible, pk=self.kwargs["pk"]).tags.all()
