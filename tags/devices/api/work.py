from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    MessageField,
    OwnedViewSet,
    validated,
)
from tags.devices.api.fields import TagReadingSerializer, VisibleField
from tags.devices.filters import DeskRequestFilters, PrintRunFilters
from tags.devices.models import DeskRequest, Device, PrintRun
from tags.devices.services import desk, runs
from tags.models import Batch


class PrintRunSerializer(serializers.ModelSerializer[PrintRun]):
    batch = VisibleField(queryset=Batch.objects.all())
    device = VisibleField(queryset=Device.objects.all())
    download_unused = serializers.BooleanField(
        write_only=True,
        default=False,
        help_text="Print downloaded labels too: no tags were made from the file.",
    )
    device_condition = serializers.CharField(source="device.condition", read_only=True)
    reason = MessageField(allow_null=True)

    class Meta:
        model = PrintRun
        fields = [
            "id",
            "batch",
            "device",
            "download_unused",
            "state",
            "reason",
            "device_condition",
            "actor_name",
            "created_at",
            "finished_at",
        ]
        read_only_fields = ["state", "actor_name", "finished_at"]
        validators: list[Any] = []  # asking twice is answered with the same run


class PrintRunMoveSerializer(serializers.Serializer[Any]):
    device = VisibleField(queryset=Device.objects.all())


class PrintRunViewSet(CreateMixin, OwnedViewSet):
    """Sending a batch's waiting labels to a printer."""

    queryset = PrintRun.objects.select_related("device")
    serializer_class = PrintRunSerializer
    filterset_class = PrintRunFilters
    slow_actions = ("move",)  # it locks two printers, in an order of its own

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = runs.start_run(**serializer.validated_data, actor=self.request.actor)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def pause(self, request: ApiRequest, pk: str) -> Response:
        return self._apply(runs.pause, self.get_object())

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def resume(self, request: ApiRequest, pk: str) -> Response:
        return self._apply(runs.resume, self.get_object())

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: ApiRequest, pk: str) -> Response:
        return self._apply(runs.cancel, self.get_object())

    @extend_schema(request=PrintRunMoveSerializer)
    @action(detail=True, methods=["post"])
    def move(self, request: ApiRequest, pk: str) -> Response:
        """Print the rest on another printer."""
        run = self.get_object()
        given = validated(PrintRunMoveSerializer, request.data, request=request)
        return self._apply(runs.move, run, given["device"])

    def _apply(self, service: Callable[..., None], run: PrintRun, *args: Device) -> Response:
        service(run, *args, actor=self.request.actor)
        return Response(PrintRunSerializer(run).data)


class DeskRequestSerializer(serializers.ModelSerializer[DeskRequest]):
    device = VisibleField(queryset=Device.objects.all())
    wait = serializers.FloatField(write_only=True, default=10, min_value=0, max_value=60)
    every_tag = serializers.BooleanField(write_only=True, default=False)
    readings = TagReadingSerializer(source="found", many=True, read_only=True)
    reason = MessageField(allow_null=True)

    class Meta:
        model = DeskRequest
        fields = [
            "id",
            "device",
            "wait",
            "every_tag",
            "task",
            "state",
            "uid",
            "readings",
            "reason",
            "created_at",
            "finished_at",
        ]
        read_only_fields = ["task", "state", "uid", "created_at", "finished_at"]


class DeskRequestViewSet(CreateMixin, OwnedViewSet):
    """Single requests to a device. Creating one reads the tag on a desk encoder."""

    queryset = DeskRequest.objects.all()
    serializer_class = DeskRequestSerializer
    filterset_class = DeskRequestFilters

    def perform_create(self, serializer: Any) -> None:
        given = serializer.validated_data
        read = desk.read_all if given["every_tag"] else desk.read_tag
        serializer.instance = read(given["device"], actor=self.request.actor, wait=given["wait"])

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: ApiRequest, pk: str) -> Response:
        asked = self.get_object()
        desk.cancel_as(request.actor, asked)
        return Response(DeskRequestSerializer(asked).data)
