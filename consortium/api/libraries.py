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
    MessageField,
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
from consortium.services import libraries, library_columns, succession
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


class SuccessorSerializer(serializers.Serializer[None]):
    successor = LibraryCodeField(allow_null=True, help_text="Null closes the library.")


class SuccessionQuerySerializer(serializers.Serializer[None]):
    successor = LibraryCodeField(required=False, help_text="Preview a merger into this library.")


class ConsequenceSerializer(serializers.Serializer[None]):
    code = serializers.CharField()
    text = MessageField()
    count = serializers.IntegerField(source="number")


class SuccessionSerializer(serializers.Serializer[None]):
    job = serializers.IntegerField(allow_null=True)
    finished_at = serializers.DateTimeField(allow_null=True)
    consequences = ConsequenceSerializer(many=True, help_text="What is yet to happen.")


def _succession(library: Library, *, is_preview: bool) -> Response:
    state = None if is_preview else succession.state_of(library)
    finished_at = state.finished_at if state else None
    answer: Any = {
        "job": state.job_id if state else None,
        "finished_at": finished_at,
        "consequences": [] if finished_at else succession.consequences(library),
    }
    return Response(SuccessionSerializer(answer).data)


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

    @extend_schema(parameters=[SuccessionQuerySerializer], responses=SuccessionSerializer)
    @action(detail=True, url_path="succession", url_name="succession", permission_classes=[IsStaff])
    def preview_end(self, request: ApiRequest, pk: str) -> Response:
        """What would follow from a merger or closure, or how far one has come."""
        library = self.get_object()
        successor = validated(SuccessionQuerySerializer, request.query_params).get("successor")
        if library.is_gone and successor in (None, library.successor):
            return _succession(library, is_preview=False)
        ended = libraries.as_ended(library, successor, actor=request.actor)
        return _succession(ended, is_preview=True)

    @extend_schema(request=SuccessorSerializer, responses=SuccessionSerializer)
    @preview_end.mapping.post
    def end(self, request: ApiRequest, pk: str) -> Response:
        """Merge or close the library, and follow the `job`. Asking again finishes what is left."""
        given = validated(SuccessorSerializer, request.data)
        ended = libraries.end_library(self.get_object(), **given, actor=request.actor)
        return _succession(ended, is_preview=False)
