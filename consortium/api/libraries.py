from typing import Any

from django.http import StreamingHttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest, IsStaff
from consortium.core.api.base import (
    CreateMixin,
    CsvOptions,
    LibraryCodeField,
    OwnedViewSet,
    SavingSerializer,
    UpdateMixin,
    validated,
)
from consortium.core.api.parsers import MultiPartParser
from consortium.core.sheets import write_csv
from consortium.core.views.generic import download
from consortium.filters import LibraryFilters
from consortium.models import Library
from consortium.services import library_columns
from consortium.services.libraries import save_library
from consortium.services.library_import import import_libraries


class LibrarySerializer(SavingSerializer):
    code = serializers.CharField(read_only=True, help_text="How other endpoints name the library.")
    isil = serializers.CharField(required=False, allow_blank=True)
    korean_code = serializers.CharField(required=False, allow_blank=True)
    local_code = serializers.CharField(required=False, allow_blank=True)
    parent = LibraryCodeField(required=False, allow_null=True)  # type: ignore[assignment]
    successor = LibraryCodeField(required=False, allow_null=True)

    store = staticmethod(save_library)  # type: ignore[assignment]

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


class LibraryViewSet(CreateMixin, UpdateMixin, OwnedViewSet):
    """The register. Libraries are never deleted, and their codes never change."""

    queryset = Library.objects.select_related("parent", "successor__parent")
    serializer_class = LibrarySerializer
    filterset_class = LibraryFilters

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
        given = validated(LibraryListSerializer, request.data)
        return Response(import_libraries(**given, actor=request.actor).summary())

    @extend_schema(parameters=[CsvOptions], responses={(200, "text/csv"): str}, filters=True)
    @action(detail=False, pagination_class=None)
    def export(self, request: ApiRequest) -> StreamingHttpResponse:
        """The register as CSV, which `import` reads."""
        given = validated(CsvOptions, request.query_params)
        rows = library_columns.export_rows(self.filter_queryset(self.get_queryset()))
        chunks = write_csv(library_columns.HEADERS, rows, **given)
        return download(chunks, "libraries.csv", "text/csv; charset=utf-8")
