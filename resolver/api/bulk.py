from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.api.jobs import JobSerializer
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    LibraryCodeField,
    MessageField,
    SavingSerializer,
)
from resolver.api.base import PrefixField, StaffViewSet
from resolver.models import BulkIssue, Skip
from resolver.services import bulk


class BulkIssueSerializer(SavingSerializer):
    prefix = PrefixField()
    library = LibraryCodeField(required=False, allow_null=True)
    job = JobSerializer(read_only=True)
    store = staticmethod(bulk.preview)  # type: ignore[assignment]

    class Meta:
        model = BulkIssue
        fields = [
            *("id", "prefix", "library", "kind", "publish", "step", "job"),
            *("issued", "known", "skipped", "samples", "created_at"),
        ]


class SkipSerializer(serializers.ModelSerializer[Skip]):
    library = LibraryCodeField()
    reason = MessageField()

    class Meta:
        model = Skip
        fields = ["library", "record", "number", "title", "reason"]


class BulkIssueViewSet(CreateMixin, StaffViewSet):
    """Issuing from the catalog. Creating one runs its preview; `start` then issues."""

    queryset = BulkIssue.objects.select_related("prefix", "library__parent", "job")
    serializer_class = BulkIssueSerializer
    filterset_fields = ["step", "kind"]

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def preview(self, request: ApiRequest, pk: str) -> Response:
        bulk.preview(self.get_object(), actor=request.actor)
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def start(self, request: ApiRequest, pk: str) -> Response:
        bulk.start(self.get_object(), actor=request.actor)
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def publish(self, request: ApiRequest, pk: str) -> Response:
        bulk.publish(self.get_object(), actor=request.actor)
        return self.retrieve(request)

    @extend_schema(responses=SkipSerializer(many=True), filters=False)
    @action(detail=True)
    def skipped(self, request: ApiRequest, pk: str) -> Response:
        page: Any = self.paginate_queryset(self.get_object().skips.select_related("library"))
        return self.get_paginated_response(SkipSerializer(page, many=True).data)
