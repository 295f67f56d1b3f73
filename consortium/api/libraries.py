from typing import Any

from django.http import StreamingHttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest, IsStaff
from consortium.core.api.base import CsvOptions, LibraryCodeField, OwnedViewSet
from consortium.core.api.parsers import MultiPartParser
from consortium.core.sheets import write_csv
from consortium.core.views.generic import download
from consortium.filters import LibraryFilters
from consortium.models import Library
from consortium.services import library_columns
from consortium.services.libraries import save_library
from consortium.services.library_import import import_libraries


class LibrarySerializer(serializers.ModelSerializer[Library]):
    code = serializers.CharField(read_only=True, help_text="How other endpoints name the library.")
    isil = serializers.CharField(required=False, allow_blank=True)
    korean_code = serializers.CharField(required=False, allow_blank=True)
    local_code = serializers.CharField(required=False, allow_blank=True)
    parent = LibraryCodeField(required=False, allow_null=True)  # type: ignore[assignment]
    successor = LibraryCodeField(required=False, allow_null=True)

    class Meta:
        model = Library
        fields = ["id", "code", "parent", *library_columns.HEADERS]
        validators: list[Any] = []

    def get_unique_together_constraints(self, model: Any) -> Any:
        return ()  # `save_library` checks them, once the codes are normalised


class LibraryListSerializer(serializers.Serializer[None]):
    file = serializers.FileField()
    encoding = serializers.CharField(default="", allow_blank=True)
    dry_run = serializers.BooleanField(default=False)


class RowReasonSerializer(serializers.Serializer[None]):
    row = serializers.IntegerField()
    reason = serializers.CharField()


class LibraryImportResultSerializer(serializers.Serializer[None]):
    created = serializers.IntegerField()
    updated = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    refused = RowReasonSerializer(many=True)
    warnings = RowReasonSerializer(many=True)


class LibraryViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, OwnedViewSet):
    """The register. Libraries are never deleted, and their codes never change."""

    queryset = Library.objects.select_related("parent", "successor__parent")
    serializer_class = LibrarySerializer
    filterset_class = LibraryFilters

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = save_library(self.edited(serializer), actor=self.request.actor)

    perform_update = perform_create

    @extend_schema(request=LibraryListSerializer, responses=LibraryImportResultSerializer)
    @action(
        methods=["post"],
        detail=False,
        url_path="import",
        parser_classes=[MultiPartParser],
        permission_classes=[IsStaff],
    )
    def import_list(self, request: ApiRequest) -> Response:
        """Import a CSV, Excel or JSON list."""
        given = LibraryListSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        return Response(import_libraries(**given.validated_data, actor=request.actor).summary())

    @extend_schema(parameters=[CsvOptions], responses={(200, "text/csv"): str}, filters=True)
    @action(detail=False, pagination_class=None)
    def export(self, request: ApiRequest) -> StreamingHttpResponse:
        """The register as CSV, which `import` reads."""
        given = CsvOptions(data=request.query_params)
        given.is_valid(raise_exception=True)
        rows = library_columns.export_rows(self.filter_queryset(self.get_queryset()))
        chunks = write_csv(library_columns.HEADERS, rows, **given.validated_data)
        return download(chunks, "libraries.csv", "text/csv; charset=utf-8")
