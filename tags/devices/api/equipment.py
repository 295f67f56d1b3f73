from typing import Any

from django.utils.translation import gettext
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    LibraryCodeField,
    MessageField,
    OwnedViewSet,
    SavingSerializer,
    SettingsEndpoint,
    SettingsSerializer,
    UpdateMixin,
    validated,
)
from tags.devices.api.fields import VisibleField
from tags.devices.api.work import DeskRequestSerializer
from tags.devices.filters import AgentFilters, DeviceFilters
from tags.devices.models import Agent, Device, DirectAccess
from tags.devices.services import equipment, trial
from tags.drivers.interface import Driver, Setting
from tags.drivers.registry import drivers


class DeviceChangeSerializer(SavingSerializer):
    library = LibraryCodeField(read_only=True)
    agent = VisibleField(queryset=Agent.objects.all(), required=False, allow_null=True)
    settings = serializers.DictField(required=False, help_text="See /api/v1/device-drivers/.")
    reason = MessageField(allow_null=True)

    store = staticmethod(equipment.save_device)  # type: ignore[assignment]

    class Meta:
        model = Device
        fields = [
            "id",
            "library",
            "name",
            "driver",
            "agent",
            "address",
            "dpi",
            "settings",
            "is_active",
            "condition",
            "reason",
            "identity",
            "seen_at",
        ]
        read_only_fields = ["driver"]


class DeviceSerializer(DeviceChangeSerializer):
    library = LibraryCodeField()

    class Meta(DeviceChangeSerializer.Meta):
        read_only_fields = []


class ByteOrderSerializer(serializers.Serializer[Any]):
    seen = serializers.CharField(write_only=True, help_text="The test label's memory, in hex.")
    was_right = serializers.BooleanField(read_only=True)


class DeviceViewSet(CreateMixin, UpdateMixin, OwnedViewSet):
    """Printer-encoders and desk encoders. One that is no longer used is set inactive."""

    queryset = Device.objects.select_related("library__parent")
    filterset_class = DeviceFilters
    slow_actions = ("check", "test_label", "update", "partial_update")
    http_method_names = ["get", "head", "options", "post", "patch"]

    def get_serializer_class(self) -> type[DeviceChangeSerializer]:
        return DeviceChangeSerializer if self.action == "partial_update" else DeviceSerializer

    def perform_update(self, serializer: Any) -> None:
        changes = serializer.validated_data.get("settings", {})
        serializer.save(settings=serializer.instance.full_settings | changes)

    @extend_schema(request=None, responses={202: DeskRequestSerializer})
    @action(detail=True, methods=["post"])
    def check(self, request: ApiRequest, pk: str) -> Response:
        """Ask the device what it is and how it is."""
        asked = trial.check_connection(self.get_object(), actor=request.actor)
        return Response(DeskRequestSerializer(asked).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None, responses={202: DeskRequestSerializer})
    @action(detail=True, methods=["post"], url_path="test-label")
    def test_label(self, request: ApiRequest, pk: str) -> Response:
        """Write one label with a counting pattern."""
        asked = trial.write_test_label(self.get_object(), actor=request.actor)
        return Response(DeskRequestSerializer(asked).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=ByteOrderSerializer, responses=ByteOrderSerializer)
    @action(detail=True, methods=["post"], url_path="byte-order")
    def byte_order(self, request: ApiRequest, pk: str) -> Response:
        """Set the byte order from what another reader saw on the test label."""
        device, given = self.get_object(), validated(ByteOrderSerializer, request.data)
        right = trial.settle_byte_order(device, given["seen"], actor=request.actor)
        return Response({"was_right": right})


class DriverSettingSerializer(serializers.Serializer[Setting]):
    name = serializers.CharField()
    description = serializers.SerializerMethodField()
    initial_value = serializers.JSONField(source="default")
    choices = serializers.ListField(allow_null=True)
    limits = serializers.ListField(child=serializers.FloatField(), allow_null=True)

    def get_description(self, setting: Setting) -> str:
        return gettext(setting.label)


class DriverSerializer(serializers.Serializer[Driver]):
    slug = serializers.CharField()
    name = serializers.CharField()
    band = serializers.CharField()
    kind = serializers.CharField()
    features = serializers.SerializerMethodField()
    settings = DriverSettingSerializer(many=True)

    def get_features(self, driver: Driver) -> list[str]:
        return sorted(feature.name.lower() for feature in driver.features)


class DriverViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Any]):
    """The kinds of device that this installation can drive."""

    serializer_class = DriverSerializer
    filter_backends = []

    def get_queryset(self) -> Any:
        return list(drivers().values())


class AgentSerializer(serializers.ModelSerializer[Agent]):
    library = LibraryCodeField()

    class Meta:
        model = Agent
        fields = ["id", "library", "name", "is_paired", "is_online", "last_seen_at"]


class AgentViewSet(CreateMixin, OwnedViewSet):
    """The programs on libraries' PCs through which devices are reached."""

    queryset = Agent.objects.select_related("library__parent")
    serializer_class = AgentSerializer
    filterset_class = AgentFilters

    def perform_create(self, serializer: Any) -> None:
        actor = self.request.actor
        serializer.instance = equipment.add_agent(**serializer.validated_data, actor=actor)

    @extend_schema(
        request=None, responses=inline_serializer("PairingCode", {"code": serializers.CharField()})
    )
    @action(detail=True, methods=["post"])
    def code(self, request: ApiRequest, pk: str) -> Response:
        """A code that pairs one PC, once, within 15 minutes."""
        return Response({"code": equipment.issue_code(self.get_object(), actor=request.actor)})

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def unpair(self, request: ApiRequest, pk: str) -> Response:
        agent = self.get_object()
        equipment.unpair(agent, actor=request.actor)
        return Response(AgentSerializer(agent).data)


class DeviceNetworksSerializer(SettingsSerializer):
    class Meta:
        model = DirectAccess
        fields = ["networks"]


class NetworksView(SettingsEndpoint):
    """The networks in which workers may connect to devices."""

    serializer_class = DeviceNetworksSerializer
