"""A library's own copies, imports and exports."""

from dataclasses import replace
from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.fields import ChoiceField
from rest_framework.response import Response

from catalog import services
from catalog.api import serializers as shapes
from catalog.filters import CopyFilter, ExportFilter, ImportFilter
from catalog.forms.transfers import offered_file
from catalog.importing.items import Options
from catalog.models import Copy, Export, Import
from catalog.services import exports, imports
from catalog.views import downloads
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    CsvOptions,
    OwnedViewSet,
    UpdateMixin,
    validated,
)

_FILE = {(200, "application/octet-stream", "*/*"): OpenApiTypes.BINARY}


class TableOptions(CsvOptions):
    format = ChoiceField(downloads.TABLE_FORMATS, default="csv")


def _table_options(request: ApiRequest) -> dict[str, Any]:
    return validated(TableOptions, request.query_params)


class CopyViewSet(CreateMixin, UpdateMixin, mixins.DestroyModelMixin, OwnedViewSet):
    """Your library's copies. Other libraries' are under a title's `holdings`."""

    queryset = Copy.objects.prefetch_related("library", "branch__parent", "record")
    filterset_class = CopyFilter
    http_method_names = ["get", "post", "patch", "delete", "head", "options"]

    def get_serializer_class(self) -> type[shapes.CopySerializer]:
        changing = self.action == "partial_update"
        return shapes.CopyChangeSerializer if changing else shapes.CopySerializer

    def perform_create(self, serializer: Any) -> None:
        given = serializer.validated_data
        serializer.instance = services.add_copy(actor=self.request.actor, **given)

    def perform_update(self, serializer: Any) -> None:
        given = serializer.validated_data
        services.change_copy(serializer.instance, actor=self.request.actor, **given)

    def perform_destroy(self, instance: Copy) -> None:
        services.delete_copy(instance, actor=self.request.actor)

    @extend_schema(parameters=[TableOptions], responses=_FILE, filters=True)
    @action(detail=False, pagination_class=None)
    def download(self, request: ApiRequest) -> HttpResponseBase:
        """The filtered copies as a table, which can be edited and imported again."""
        copies = self.filter_queryset(Copy.objects.visible_to(request.actor))
        return downloads.copies_table(copies, **_table_options(request))


class ImportViewSet(mixins.DestroyModelMixin, OwnedViewSet):
    """Upload, look at the `preview`, correct it if need be, `start`, and follow the `job`."""

    queryset = Import.objects.select_related("library__parent").prefetch_related("parts")
    serializer_class = shapes.ImportSerializer
    filterset_class = ImportFilter
    slow_actions = ("partial_update",)

    @extend_schema(request=shapes.NewImportSerializer)
    def create(self, request: ApiRequest) -> Response:
        # A form leaves out what it does not tick, which must not turn `headed` off.
        data = request.data.dict() if hasattr(request.data, "dict") else request.data
        return self.save(shape=shapes.NewImportSerializer, data=data)

    def perform_create(self, serializer: Any) -> None:
        given, actor = serializer.validated_data, self.request.actor
        file, name = offered_file(given)
        options = Options(**{n: given[n] for n in vars(Options()) if n in given})
        source = imports.upload(
            given["library"], file, name=name, options=options, actor=actor, by_hand=True
        )
        if given["start"] and not options.withdraw_missing:
            imports.start(source, actor=actor)
        serializer.instance = source

    @extend_schema(request=shapes.ImportOptionsSerializer)
    def partial_update(self, request: ApiRequest, pk: str) -> Response:
        return self.save(self.get_object(), shape=shapes.ImportOptionsSerializer, partial=True)

    def perform_update(self, serializer: Any) -> None:
        stored = imports.options_of(serializer.instance)
        options = replace(stored, **serializer.validated_data)
        imports.correct(serializer.instance, options, actor=self.request.actor, shown=stored)

    def perform_destroy(self, instance: Import) -> None:
        imports.discard(instance, actor=self.request.actor)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def start(self, request: ApiRequest, pk: str) -> Response:
        source = imports.start(self.get_object(), actor=request.actor)
        return Response(shapes.ImportSerializer(source).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def undo(self, request: ApiRequest, pk: str) -> Response:
        source = imports.undo(self.get_object(), actor=request.actor)
        return Response(shapes.ImportSerializer(source).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def forget(self, request: ApiRequest, pk: str) -> Response:
        """Forget the `recalled` choices. An upload in preview is read again without them."""
        source = imports.forget_layout(self.get_object(), actor=request.actor)
        return Response(shapes.ImportSerializer(source).data)

    @extend_schema(responses=shapes.ImportIssueSerializer(many=True), filters=False)
    @action(detail=True)
    def issues(self, request: ApiRequest, pk: str) -> Response:
        """Refused rows and warnings."""
        page = self.paginate_queryset(self.get_object().issues.defer("data").order_by("pk"))
        return self.get_paginated_response(shapes.ImportIssueSerializer(page, many=True).data)

    @extend_schema(responses=shapes.ImportRemnantSerializer(many=True), filters=False)
    @action(detail=True)
    def kept(self, request: ApiRequest, pk: str) -> Response:
        """The copies and records that undoing the import kept, and why."""
        page = self.paginate_queryset(self.get_object().remnants.order_by("pk"))
        return self.get_paginated_response(shapes.ImportRemnantSerializer(page, many=True).data)

    @extend_schema(parameters=[TableOptions], responses=_FILE)
    @action(detail=True)
    def refused(self, request: ApiRequest, pk: str) -> HttpResponseBase:
        return downloads.refused_rows(self.get_object(), **_table_options(request))

    @extend_schema(responses=_FILE)
    @action(detail=True, url_path="set-aside")
    def set_aside(self, request: ApiRequest, pk: str) -> HttpResponseBase:
        """The bytes of the records that could not be read."""
        return downloads.set_aside_records(self.get_object())


class ExportViewSet(CreateMixin, OwnedViewSet):
    """Make one, follow its `job`, and then fetch its `file`."""

    queryset = Export.objects.select_related("library__parent")
    serializer_class = shapes.ExportSerializer
    filterset_class = ExportFilter

    def perform_create(self, serializer: Any) -> None:
        given = serializer.validated_data
        serializer.instance = exports.start_export(actor=self.request.actor, **given)

    @extend_schema(responses=_FILE)
    @action(detail=True)
    def file(self, request: ApiRequest, pk: str) -> HttpResponseBase:
        return downloads.export_file(self.get_object())
