from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    LibraryCodeField,
    MessageField,
    OwnedViewSet,
    validated,
)
from ill.choices import INTENTS
from ill.filters import CrateFilters, ScanFilters
from ill.models import Crate, EncoderRead, Scan, TagUpdate
from ill.rules.codes import split_codes
from ill.rules.routing import Intent
from ill.services import crates, desk, encoders
from tags.devices.models import Device
from tags.devices.services import desk as devices


class BookOwnerSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    name = serializers.CharField()
    title = serializers.CharField()


class TagUpdateSerializer(serializers.ModelSerializer[TagUpdate]):
    problem = MessageField(allow_null=True)

    class Meta:
        model = TagUpdate
        fields = ["state", "problem"]
        read_only_fields = fields


@extend_schema_field(int)
class _EncoderField(serializers.Field[Device, Any, int, Any]):
    def to_internal_value(self, data: Any) -> Device:
        pk = serializers.IntegerField(min_value=1, max_value=2**63 - 1).run_validation(data)
        device = devices.encoders(self.context["request"].actor).filter(pk=pk).first()
        if device is None:
            raise serializers.ValidationError(_("You have no such desk encoder."))
        return device


class ScanSerializer(serializers.ModelSerializer[Scan]):
    library = LibraryCodeField(read_only=True)
    step = serializers.CharField(source="event.step", default=None, read_only=True, allow_null=True)
    crate = serializers.IntegerField(
        source="event.crate_id", default=None, read_only=True, allow_null=True
    )
    loan = serializers.SerializerMethodField(help_text="Empty for other libraries' loans.")
    direction = MessageField()
    remarks = serializers.ListField(child=MessageField(), read_only=True)
    destination = serializers.SerializerMethodField(help_text="Its code, if the book travels.")
    tag_updates = TagUpdateSerializer(many=True, read_only=True)
    owners = BookOwnerSerializer(many=True, read_only=True)

    class Meta:
        model = Scan
        fields = [
            *("id", "library", "at", "code", "outcome", "tone", "step", "direction", "remarks"),
            *("destination", "crate", "title", "barcode", "owner", "loan"),
            *("owners", "offer", "can_insist", "tag_updates"),
        ]
        read_only_fields = fields

    def get_loan(self, scan: Scan) -> int | None:
        return (
            scan.loan_id if scan.loan and scan.loan.side_of(self.context["request"].actor) else None
        )

    def get_destination(self, scan: Scan) -> str | None:
        bound = scan.destination or scan.partner
        return bound.code if bound else None


class NewScanSerializer(serializers.Serializer[Any]):
    library = LibraryCodeField(help_text="The library or branch that the desk is in.")
    codes = serializers.ListField(
        child=serializers.CharField(), help_text="Barcodes, tags' bytes in hex, or slips' numbers."
    )
    intent = serializers.ChoiceField(list(INTENTS), default=Intent.AUTO.value)
    owner = serializers.CharField(max_length=200, default="", allow_blank=True)
    encoder = _EncoderField(required=False, help_text="The device that rewrites the books' tags.")


class ScanAnswerSerializer(serializers.Serializer[Any]):
    owner = serializers.CharField(
        default="",
        allow_blank=True,
        help_text="One of `owners`. Left out, the scan is insisted on.",
    )


class ScanResultsSerializer(serializers.Serializer[Any]):
    results = ScanSerializer(many=True)


class ScanViewSet(OwnedViewSet):
    """The desk's scans of the last week."""

    queryset = Scan.objects.select_related(
        "library__parent", "destination__parent", "partner", "loan", "event"
    ).prefetch_related("tag_updates")
    serializer_class = ScanSerializer
    filterset_class = ScanFilters

    @extend_schema(request=NewScanSerializer, responses={201: ScanResultsSerializer})
    def create(self, request: ApiRequest) -> Response:
        """Scan one book or a crateful. Each book gets its own result."""
        return self.save(shape=NewScanSerializer)

    def perform_create(self, serializer: Any) -> None:
        given, actor = serializer.validated_data, self.request.actor
        scans = desk.scan(
            given["library"],
            split_codes("\n".join(given["codes"])),
            actor=actor,
            intent=Intent(given["intent"]),
            owner=given["owner"],
        )
        encoders.update_tags(scans, given.get("encoder"), actor=actor)
        serializer.instance = scans

    def represent(self, saved: list[Scan]) -> Any:
        return {"results": self.get_serializer(saved, many=True).data}

    @extend_schema(request=ScanAnswerSerializer)
    @action(detail=True, methods=["post"])
    def answer(self, request: ApiRequest, pk: str) -> Response:
        """Say whose book it is, or take the step that the result offered."""
        asked, given = self.get_object(), validated(ScanAnswerSerializer, request.data)
        return Response(self.get_serializer(desk.answer(asked, actor=request.actor, **given)).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def undo(self, request: ApiRequest, pk: str) -> Response:
        scan = self.get_object()
        desk.undo(scan, actor=request.actor)
        return Response(self.get_serializer(scan).data)


class EncoderReadSerializer(serializers.ModelSerializer[EncoderRead]):
    library = LibraryCodeField()
    encoder = _EncoderField(write_only=True)
    intent = serializers.ChoiceField(list(INTENTS), default=Intent.AUTO.value)
    problem = MessageField(allow_null=True)
    scans = ScanSerializer(many=True, read_only=True)

    class Meta:
        model = EncoderRead
        fields = ["id", "library", "encoder", "intent", "finished", "problem", "scans"]
        read_only_fields = ["finished"]

    def create(self, given: dict[str, Any]) -> EncoderRead:
        actor, intent = self.context["request"].actor, Intent(given["intent"])
        return encoders.read(given["encoder"], given["library"], actor=actor, intent=intent)


class EncoderReadViewSet(CreateMixin, OwnedViewSet):
    """Scan the books on a desk encoder. Poll the read until it is finished."""

    queryset = EncoderRead.objects.select_related("library__parent")
    serializer_class = EncoderReadSerializer
    filterset_fields = ["finished"]


class CrateSerializer(serializers.ModelSerializer[Crate]):
    number = serializers.CharField(source="__str__", read_only=True)
    origin = LibraryCodeField(read_only=True)
    destination = serializers.CharField(source="addressee.code", read_only=True)

    class Meta:
        model = Crate
        fields = ["id", "number", "origin", "destination", "opened_at", "sent_at"]
        read_only_fields = fields


class PackedBookSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    barcode = serializers.CharField()
    unpacked = serializers.BooleanField()


class CrateDetailSerializer(CrateSerializer):
    books = serializers.SerializerMethodField()

    class Meta(CrateSerializer.Meta):
        fields = [*CrateSerializer.Meta.fields, "books"]

    @extend_schema_field(PackedBookSerializer(many=True))
    def get_books(self, crate: Crate) -> list[dict[str, object]]:
        return [
            {"title": loan.title, "barcode": loan.barcode, "unpacked": loan.crate_id != crate.pk}
            for loan in crate.loans().order_by("pk")
        ]


class CrateViewSet(OwnedViewSet):
    """What desks send to each other."""

    queryset = Crate.objects.with_parties()
    filterset_class = CrateFilters

    def get_serializer_class(self) -> type[CrateSerializer]:
        return CrateDetailSerializer if self.detail else CrateSerializer

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def send(self, request: ApiRequest, pk: str) -> Response:
        crate = self.get_object()
        crates.send_crate(crate, actor=request.actor)
        return Response(self.get_serializer(crate).data)
