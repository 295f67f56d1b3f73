from typing import Any

from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.response import Response

from catalog.accesspoints import services
from catalog.accesspoints.api import serializers
from catalog.accesspoints.filters import AccessPointFilters
from catalog.accesspoints.models import AccessPoint
from catalog.accesspoints.services import centres
from catalog.accesspoints.services.works import titles_of
from catalog.accesspoints.views.files import download_export
from catalog.models import Record
from consortium.api.jobs import JobSerializer
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    OwnedViewSet,
    validated,
)
from consortium.core.api.parsers import MultiPartParser


class AccessPointViewSet(OwnedViewSet):
    """The centre's records. The number of a merged record stands for its survivor."""

    queryset = AccessPoint.objects.current().complete()
    serializer_class = serializers.AccessPointSerializer
    filterset_class = AccessPointFilters
    lookup_field = "number"

    def get_object(self) -> AccessPoint:
        rows: Any = self.get_queryset()
        found: AccessPoint = get_object_or_404(rows.numbered(int(self.kwargs["number"])))
        return found

    def create(self, request: ApiRequest) -> Response:
        request.actor.require_staff()
        return self.save()

    def perform_create(self, serializer: Any) -> None:
        entity = serializers.entity(serializer.validated_data)
        serializer.instance = services.create(entity, actor=self.request.actor)

    def update(self, request: ApiRequest, number: str) -> Response:
        """Replace the content. Send the `version` that you read, so as to lose no one's change."""
        return self.save(self.get_object())

    def perform_update(self, serializer: Any) -> None:
        record, given = serializer.instance, serializer.validated_data
        entity = serializers.entity({"identifiers": record.entity.identifiers, **given})
        serializer.instance = services.edit(
            record, entity, version=given.get("version"), actor=self.request.actor
        )

    @extend_schema(request=serializers.AccessPointMergeSerializer)
    @action(detail=True, methods=["post"])
    def merge(self, request: ApiRequest, number: str) -> Response:
        """Merge this record into another, and answer with that one."""
        record = self.get_object()
        given = validated(serializers.AccessPointMergeSerializer, request.data)
        return self._answer(services.merge(record, given["survivor"], actor=request.actor))

    @extend_schema(
        request=serializers.AccessPointSplitSerializer,
        responses={201: serializers.AccessPointSerializer},
    )
    @action(detail=True, methods=["post"])
    def split(self, request: ApiRequest, number: str) -> Response:
        """Split a new record off this one, and answer with the new one."""
        record = self.get_object()
        given = validated(serializers.AccessPointSplitSerializer, request.data)
        made = services.split(
            record,
            serializers.entity(given["new"]),
            keep=serializers.name_forms(given["keep"]),
            links=given.get("links", ()),
            version=given.get("version"),
            actor=request.actor,
        )
        return self._answer(made, status.HTTP_201_CREATED)

    @extend_schema(responses=serializers.AccessPointRevisionSerializer(many=True), filters=False)
    @action(detail=True)
    def history(self, request: ApiRequest, number: str) -> Response:
        """This number's own history, also if its record has been merged."""
        page = self.paginate_queryset(get_object_or_404(AccessPoint, pk=number).revisions.all())
        revisions = serializers.AccessPointRevisionSerializer(page, many=True)
        return self.get_paginated_response(revisions.data)

    @extend_schema(responses=serializers.AccessPointWorkSerializer(many=True), filters=False)
    @action(detail=True)
    def works(self, request: ApiRequest, number: str) -> Response:
        works: Any = titles_of(centres.LocalCentre(), self.get_object().entity)
        pks = self.paginate_queryset(works) or []
        records = Record.objects.select_related("library__parent").defer("data").in_bulk(pks)
        page = serializers.AccessPointWorkSerializer([records[pk] for pk in pks], many=True)
        return self.get_paginated_response(page.data)

    @extend_schema(request=serializers.AccessPointUploadSerializer, responses={202: JobSerializer})
    @action(detail=False, methods=["post"], url_path="import", parser_classes=[MultiPartParser])
    def upload(self, request: ApiRequest) -> Response:
        """Import MARC authority records, MADS or a spreadsheet. The job's result is the report."""
        request.actor.require_staff()
        given = validated(serializers.AccessPointUploadSerializer, request.data)
        upload = services.queue_import(**given, actor=request.actor)
        return Response(JobSerializer(upload.job).data, status.HTTP_202_ACCEPTED)

    @extend_schema(
        parameters=[serializers.AccessPointExportSerializer],
        responses={(200, "*/*"): OpenApiTypes.BINARY},
        filters=True,
    )
    @action(detail=False)
    def export(self, request: ApiRequest) -> StreamingHttpResponse:
        given = validated(serializers.AccessPointExportSerializer, request.query_params)
        chosen = self.filter_queryset(self.get_queryset())
        return download_export(chosen, given["format"], excel=given["excel"])

    def _answer(self, record: AccessPoint, code: int = status.HTTP_200_OK) -> Response:
        return Response(serializers.AccessPointSerializer(record).data, code)
