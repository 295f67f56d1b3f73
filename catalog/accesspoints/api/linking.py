from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.response import Response

from catalog.accesspoints import services
from catalog.accesspoints.api import serializers
from catalog.accesspoints.filters import LinkFilters, PolicyFilters, ProposalFilters
from catalog.accesspoints.models import Link, LinkingPolicy, Proposal
from catalog.accesspoints.rules import Rule
from catalog.models import Record
from consortium.api.jobs import JobSerializer
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    OwnedViewSet,
    SettingsEndpoint,
    validated,
)


class LinkViewSet(OwnedViewSet):
    """Names in a library's records that are tied to the centre by number."""

    queryset = Link.objects.all()
    serializer_class = serializers.AccessPointLinkSerializer
    filterset_class = LinkFilters

    def create(self, request: ApiRequest) -> Response:
        return self.save()

    def perform_create(self, serializer: Any) -> None:
        given, actor = serializer.validated_data, self.request.actor
        record = get_object_or_404(Record.objects.operable_by(actor), pk=given["record_id"])
        serializer.instance = services.link(record, given["name"], given["number"], actor=actor)

    def destroy(self, request: ApiRequest, pk: str) -> Response:
        services.unlink(self.get_object(), actor=request.actor)
        return Response(status=status.HTTP_204_NO_CONTENT)


class PolicyViewSet(OwnedViewSet):
    """Libraries' ways of linking. A library that is not listed links by heading, under any form."""

    queryset = LinkingPolicy.objects.select_related("library__parent")
    serializer_class = serializers.LinkingPolicySerializer
    filterset_class = PolicyFilters

    def create(self, request: ApiRequest) -> Response:
        """Set a library's way of linking, in place of the one that it had."""
        return self.save()

    def perform_create(self, serializer: Any) -> None:
        given, actor = serializer.validated_data, self.request.actor
        rules = [Rule(**rule) for rule in given.get("rules", ())]
        serializer.instance = services.set_policy(
            given["library"], given["method"], rules, actor=actor
        )


class ProposalViewSet(OwnedViewSet):
    """The review queue."""

    queryset = Proposal.objects.select_related("library__parent").prefetch_related("supports")
    serializer_class = serializers.AccessPointProposalSerializer
    filterset_class = ProposalFilters

    @extend_schema(request=serializers.ProposalAcceptanceSerializer)
    @action(detail=True, methods=["post"])
    def accept(self, request: ApiRequest, pk: str) -> Response:
        proposal = self.get_object()
        given = validated(serializers.ProposalAcceptanceSerializer, request.data)
        services.accept(proposal, works=given.get("works"), actor=request.actor)
        return Response(self.get_serializer(self.get_object()).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def reject(self, request: ApiRequest, pk: str) -> Response:
        services.reject(self.get_object(), actor=request.actor)
        return Response(self.get_serializer(self.get_object()).data)

    @extend_schema(request=serializers.AccessPointSurveySerializer, responses={202: JobSerializer})
    @action(detail=False, methods=["post"])
    def survey(self, request: ApiRequest) -> Response:
        """Look through the catalog for new proposals."""
        given = validated(serializers.AccessPointSurveySerializer, request.data)
        job = services.queue_survey(given.get("library"), actor=request.actor)
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)


class SettingsView(SettingsEndpoint):
    """Whether the centre is public, and whether another is consulted. For administrators."""

    serializer_class = serializers.CentreSettingsSerializer
    http_method_names = ["get", "patch", "head", "options"]
