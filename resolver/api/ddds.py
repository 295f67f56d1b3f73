from typing import Any

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, views
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    MessageField,
    SavingSerializer,
    SettingsEndpoint,
    SettingsSerializer,
    validated,
)
from consortium.core.views.generic import download
from resolver.api.base import EditableViewSet
from resolver.api.identifiers import PastedSerializer
from resolver.filters import PublisherFilters
from resolver.forms.setup import DddsSettingsForm, PublisherForm
from resolver.models import DddsSettings, Publisher
from resolver.schemes.pasted import parse_identifier
from resolver.services import entries, finding, setup


class PublisherSerializer(SavingSerializer):
    store = staticmethod(setup.save_publisher)  # type: ignore[assignment]

    class Meta:
        model = Publisher
        fields = ["id", *PublisherForm.Meta.fields]


class PublisherViewSet(EditableViewSet):
    """The agency's register of publishers' resolvers."""

    queryset = Publisher.objects.all()
    serializer_class = PublisherSerializer
    filterset_class = PublisherFilters

    @extend_schema(responses={(200, "text/dns"): OpenApiTypes.STR})
    @action(detail=False, url_path="zone-file")
    def zone_file(self, request: ApiRequest) -> StreamingHttpResponse:
        return download([entries.zone_file().encode()], "agency.zone", "text/dns")


class DddsSettingsSerializer(SettingsSerializer):
    store = staticmethod(setup.save_ddds_settings)  # type: ignore[assignment]

    class Meta:
        model = DddsSettings
        fields = DddsSettingsForm.Meta.fields


class SettingsView(SettingsEndpoint):
    """Which DNS is asked, and what the consortium publishes as an agency."""

    serializer_class = DddsSettingsSerializer
    http_method_names = ["get", "patch", "head", "options"]


class HopSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(["NAPTR", "SRV", "HTTP"])
    name = serializers.CharField()
    records = serializers.ListField(child=serializers.CharField())
    notes = serializers.ListField(child=MessageField(), read_only=True)
    succeeded = serializers.BooleanField()


class DddsAnswerSerializer(serializers.Serializer[Any]):
    service = serializers.CharField()
    url = serializers.CharField()
    description = serializers.CharField()


class TraceSerializer(serializers.Serializer[Any]):
    urn = serializers.CharField()
    answer = DddsAnswerSerializer(allow_null=True)
    hops = HopSerializer(many=True)
    stopped = MessageField(allow_null=True)


class TraceView(views.APIView):
    @extend_schema(parameters=[PastedSerializer], responses=TraceSerializer)
    def get(self, request: ApiRequest) -> Response:
        """Resolve a URN or an ISBN through DNS, and report each hop."""
        parsed = parse_identifier(**validated(PastedSerializer, request.GET))
        return Response(TraceSerializer(finding.trace(parsed)).data)
