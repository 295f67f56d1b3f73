from typing import Any

from django.core.exceptions import PermissionDenied
from drf_spectacular.utils import extend_schema
from rest_framework import generics, mixins, serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core import audit
from consortium.core.api.auth import ApiRequest, IsStaff, StaffWrites
from consortium.core.api.base import MessageField, OwnedViewSet
from consortium.core.network import parse_networks
from ill.filters import ExchangeFilters, PartnerFilters
from ill.forms import PolicyForm
from ill.models import Exchange, Partner, Policy
from ill.services import outbox, partners


class LoanPartnerSerializer(serializers.ModelSerializer[Partner]):
    secret = serializers.CharField(
        write_only=True,
        required=False,
        max_length=200,
        help_text="What the partner will present here: 20 characters or more. Needed at first.",
    )

    class Meta:
        model = Partner
        fields = [
            *("id", "name", "code", "code_type", "url", "address", "secret"),
            *("our_account", "our_secret", "proof", "is_active"),
        ]
        extra_kwargs = {"our_secret": {"write_only": True}}

    def create(self, given: dict[str, Any]) -> Partner:
        return self.update(Partner(), given)

    def update(self, partner: Partner, given: dict[str, Any]) -> Partner:
        secret = given.pop("secret", "")
        for name, value in given.items():
            setattr(partner, name, value)
        return partners.save_partner(partner, actor=self.context["request"].actor, secret=secret)


class PartnerViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, OwnedViewSet):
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


class LoanSettingsSerializer(serializers.ModelSerializer[Policy]):
    class Meta:
        model = Policy
        fields = PolicyForm.Meta.fields

    def update(self, policy: Policy, given: dict[str, Any]) -> Policy:
        actor = self.context["request"].actor
        networks = given.get("partner_networks", policy.partner_networks)
        if (
            parse_networks(networks) != parse_networks(policy.partner_networks)
            and not actor.is_admin
        ):
            raise PermissionDenied
        for name, value in given.items():
            setattr(policy, name, value)
        return audit.save(actor, policy)

    def to_representation(self, policy: Policy) -> dict[str, Any]:
        shown = super().to_representation(policy)
        return shown if self.context["request"].actor.is_staff else shown | {"partner_networks": ""}


class PolicyView(generics.RetrieveUpdateAPIView[Policy]):
    """Loan periods and time limits. Only an administrator changes `partner_networks`."""

    permission_classes = [StaffWrites]
    serializer_class = LoanSettingsSerializer

    def get_object(self) -> Policy:
        return Policy.load()
