from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest, IsStaff
from consortium.core.api.base import (
    CreateMixin,
    MessageField,
    OwnedViewSet,
    SavingSerializer,
    SettingsEndpoint,
    SettingsSerializer,
    UpdateMixin,
)
from ill.filters import ExchangeFilters, PartnerFilters
from ill.forms import PolicyForm
from ill.models import Exchange, Partner, Policy
from ill.services import outbox, partners


class LoanPartnerSerializer(SavingSerializer):
    secret = serializers.CharField(
        write_only=True,
        required=False,
        max_length=200,
        help_text="What the partner will present here: 20 characters or more. Needed at first.",
    )

    arguments = ("secret",)
    store = staticmethod(partners.save_partner)  # type: ignore[assignment]

    class Meta:
        model = Partner
        fields = [
            *("id", "name", "code", "code_type", "url", "address", "secret"),
            *("our_account", "our_secret", "proof", "is_active"),
        ]
        extra_kwargs = {"our_secret": {"write_only": True}}

    # These two keep the argument names that were released.
    def create(self, given: dict[str, Any]) -> Any:
        return super().create(given)

    def update(self, partner: Partner, given: dict[str, Any]) -> Any:
        return super().update(partner, given)


class PartnerViewSet(CreateMixin, UpdateMixin, OwnedViewSet):
    """Libraries outside the consortium that exchange ISO 18626 messages with it."""

    permission_classes = [IsStaff]
    queryset = Partner.objects.all()
    serializer_class = LoanPartnerSerializer
    filterset_class = PartnerFilters


class LoanMessageSerializer(serializers.ModelSerializer[Exchange]):
    problem = MessageField(allow_null=True)

    class Meta:
        model = Exchange
        fields = [
            *("id", "partner", "loan", "state", "kind", "subject", "body"),
            *("created_at", "attempts", "next_attempt_at", "problem"),
        ]
        read_only_fields = fields


class ExchangeViewSet(OwnedViewSet):
    """ISO 18626 messages, received and sent."""

    queryset = Exchange.objects.all()
    serializer_class = LoanMessageSerializer
    filterset_class = ExchangeFilters

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def resend(self, request: ApiRequest, pk: str) -> Response:
        exchange = self.get_object()
        outbox.resend(exchange, actor=request.actor)
        return Response(self.get_serializer(exchange).data)


class LoanSettingsSerializer(SettingsSerializer):
    class Meta:
        model = Policy
        fields = PolicyForm.Meta.fields

    def update(self, policy: Policy, given: dict[str, Any]) -> Any:
        """Keeps the argument names that were released."""
        return super().update(policy, given)

    def to_representation(self, policy: Policy) -> dict[str, Any]:
        shown = super().to_representation(policy)
        return shown if self.context["request"].actor.is_staff else shown | {"partner_networks": ""}


class PolicyView(SettingsEndpoint):
    """Loan periods and time limits. Only an administrator changes `partner_networks`."""

    shown_to_members = True
    serializer_class = LoanSettingsSerializer
