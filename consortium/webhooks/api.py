from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.access import Actor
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
from consortium.models import EventCode
from consortium.webhooks.filters import DeliveryFilters, WebhookFilters
from consortium.webhooks.models import Delivery, Status, Webhook, WebhookSettings
from consortium.webhooks.services import setup


class WebhookSerializer(SavingSerializer):
    library = LibraryCodeField(read_only=True, allow_null=True)
    codes = serializers.ListField(child=serializers.ChoiceField(EventCode.values), min_length=1)
    status = serializers.ChoiceField(Status.values, read_only=True)
    is_behind = serializers.BooleanField(read_only=True, help_text="Resuming needs `skip_lost`.")
    cursor = serializers.CharField(read_only=True, help_text="Nothing up to here is waiting.")
    problem = MessageField(allow_null=True)

    class Meta:
        model = Webhook
        fields = [
            "id",
            "name",
            "library",
            "url",
            "codes",
            "status",
            "is_behind",
            "cursor",
            "failures",
            "problem",
            "next_attempt_at",
        ]

    def store(self, instance: Any, *, actor: Actor, **arguments: Any) -> Webhook:
        return setup.change(instance, actor=actor)


class NewWebhookSerializer(WebhookSerializer):
    library = LibraryCodeField(allow_null=True, help_text="For staff, null means every library.")
    secret = serializers.CharField(read_only=True, help_text="Shown this once.")

    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret"]

    def store(self, instance: Any, *, actor: Actor, **arguments: Any) -> Webhook:
        return setup.add(instance, actor=actor)


class WebhookResumeSerializer(serializers.Serializer[None]):
    skip_lost = serializers.BooleanField(
        default=False, help_text="Go on although some events are no longer kept."
    )


class WebhookDeliverySerializer(serializers.ModelSerializer[Delivery]):
    succeeded = serializers.BooleanField(read_only=True)
    problem = MessageField(allow_null=True)

    class Meta:
        model = Delivery
        fields = [
            "id",
            "webhook",
            "at",
            "message_id",
            "code",
            "succeeded",
            "http_status",
            "problem",
            "milliseconds",
        ]


class WebhookViewSet(CreateMixin, UpdateMixin, mixins.DestroyModelMixin, OwnedViewSet):
    """Addresses to which events are posted."""

    queryset = Webhook.objects.with_status().select_related("library__parent")
    filterset_class = WebhookFilters
    slow_actions = ("update", "partial_update", "test")

    def get_serializer_class(self) -> type[WebhookSerializer]:
        return NewWebhookSerializer if self.action == "create" else WebhookSerializer

    def perform_destroy(self, instance: Webhook) -> None:
        setup.delete(instance, actor=self.request.actor)

    @extend_schema(request=None, responses=WebhookDeliverySerializer)
    @action(detail=True, methods=["post"])
    def test(self, request: ApiRequest, pk: str) -> Response:
        """Send a made-up event now. `succeeded` says whether the receiver took it."""
        delivery = setup.send_test(self.get_object(), actor=request.actor)
        return Response(WebhookDeliverySerializer(delivery).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def pause(self, request: ApiRequest, pk: str) -> Response:
        return Response(WebhookSerializer(setup.pause(self.get_object(), actor=request.actor)).data)

    @extend_schema(request=WebhookResumeSerializer)
    @action(detail=True, methods=["post"])
    def resume(self, request: ApiRequest, pk: str) -> Response:
        webhook, options = self.get_object(), validated(WebhookResumeSerializer, request.data)
        resumed = setup.resume(webhook, actor=request.actor, **options)
        return Response(WebhookSerializer(resumed).data)

    @extend_schema(request=None, responses=NewWebhookSerializer)
    @action(detail=True, methods=["post"])
    def rotate(self, request: ApiRequest, pk: str) -> Response:
        """Make a new secret. For 24 hours, the old one signs beside it."""
        webhook = setup.rotate_secret(self.get_object(), actor=request.actor)
        return Response(NewWebhookSerializer(webhook).data)


class DeliveryViewSet(OwnedViewSet):
    """Every attempt to deliver, newest first."""

    queryset = Delivery.objects.all()
    serializer_class = WebhookDeliverySerializer
    filterset_class = DeliveryFilters


class WebhookSettingsSerializer(SettingsSerializer):
    class Meta:
        model = WebhookSettings
        fields = ["allowed_networks"]


class WebhookSettingsView(SettingsEndpoint):
    """The private networks to which webhooks may go."""

    serializer_class = WebhookSettingsSerializer
