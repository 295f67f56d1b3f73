from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    LibraryCodeField,
    MessageField,
    OwnedViewSet,
)
from tags.api.serializers import TagChoicesSerializer
from tags.devices.models import Device
from tags.devices.services import desk
from tags.station import services
from tags.station.models import Visit


@extend_schema_field(int)
class _EncoderField(serializers.PrimaryKeyRelatedField[Device]):
    def get_queryset(self) -> Any:
        return desk.encoders(self.context["request"].actor)


class NewVisitSerializer(TagChoicesSerializer):
    device = _EncoderField(pk_field=serializers.IntegerField())
    barcode = serializers.CharField(
        required=False, max_length=200, help_text="Without one, the tag is only read."
    )
    library = LibraryCodeField(required=False, help_text="By default, the device's.")


class VisitSerializer(serializers.ModelSerializer[Visit]):
    message = MessageField(allow_null=True)
    uid = serializers.CharField(source="reading.uid", default="", read_only=True)
    hex = serializers.SerializerMethodField(help_text="The chip's memory, as last read.")

    class Meta:
        model = Visit
        fields = [
            "id",
            "device",
            "purpose",
            "state",
            "message",
            "copy",
            "label",
            "uid",
            "hex",
            "actor_name",
            "created_at",
        ]
        read_only_fields = fields

    def get_hex(self, visit: Visit) -> str:
        return visit.reading.memory.hex().upper() if visit.reading else ""


class VisitViewSet(OwnedViewSet):
    """Tagging or reading one book at a desk encoder. Poll a visit until it stops `waiting`."""

    queryset = Visit.objects.select_related("request")
    serializer_class = VisitSerializer
    slow_actions = ("overwrite",)
    filterset_fields = ["purpose", "state"]

    @extend_schema(request=NewVisitSerializer, responses={202: VisitSerializer})
    def create(self, request: ApiRequest) -> Response:
        return self.save(shape=NewVisitSerializer, status=status.HTTP_202_ACCEPTED)

    def perform_create(self, serializer: Any) -> None:
        data, actor = serializer.validated_data, self.request.actor
        if "barcode" in data:
            data.setdefault("library", data["device"].library)
            serializer.instance = services.tag_copy(**data, actor=actor)
        else:
            serializer.instance = services.read_tag(data["device"], actor=actor)

    @extend_schema(request=None, responses={202: VisitSerializer})
    @action(detail=True, methods=["post"])
    def overwrite(self, request: ApiRequest, pk: str) -> Response:
        """Answer yes to a visit that is `asking`."""
        visit = services.overwrite(self.get_object(), actor=request.actor)
        return Response(VisitSerializer(visit).data, status.HTTP_202_ACCEPTED)
