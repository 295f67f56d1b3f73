from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    OwnedViewSet,
    validated,
)
from consortium.core.api.parsers import MultiPartParser
from consortium.core.views import generic
from tags.api import serializers
from tags.api.serializers import BatchSerializer, LabelSerializer
from tags.filters import AttemptFilters, BatchFilters, LabelFilters, ResultFileFilters
from tags.models import Attempt, Batch, Label, ResultFile
from tags.services import batches, downloads, ledger, lost_batches, printing, results


class _ViewSet(OwnedViewSet):
    def given(self, serializer_class: type[BaseSerializer[Any]]) -> dict[str, Any]:
        return validated(serializer_class, self.request.data, **self.get_serializer_context())

    def paged(self, rows: QuerySet[Any], serializer_class: type[BaseSerializer[Any]]) -> Response:
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(serializer_class(page, many=True).data)


class BatchViewSet(_ViewSet):
    """Batches of tags. A new one is checked and encoded in the background: follow its `state`."""

    queryset = Batch.objects.select_related("library__parent", "chip").prefetch_related(
        "profiles__profile"
    )
    serializer_class = BatchSerializer
    slow_actions = ("confirm", "download", "results", "reprint", "settle_restored")
    filterset_class = BatchFilters

    @extend_schema(request=serializers.NewBatchSerializer, responses={201: BatchSerializer})
    def create(self, request: ApiRequest) -> Response:
        return self.save(shape=serializers.NewBatchSerializer)

    def perform_create(self, serializer: Any) -> None:
        data = dict(serializer.validated_data)
        data["copies"] = batches.select_copies(data["library"], data.get("copies", {}))
        serializer.instance = batches.create_batch(**data, actor=self.request.actor)

    @extend_schema(request=serializers.CheckedAfterRestoreSerializer, responses={204: None})
    @action(detail=False, methods=["post"], url_path="checked-after-restore")
    def checked_after_restore(self, request: ApiRequest) -> Response:
        """State that no untagged copy of the library got a tag after the restored backup."""
        library = self.given(serializers.CheckedAfterRestoreSerializer)["library"]
        lost_batches.mark_checked(library, actor=request.actor)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(responses=serializers.BatchProblemSerializer(many=True), filters=False)
    @action(detail=True)
    def problems(self, request: ApiRequest, pk: str) -> Response:
        """The copies that cannot be tagged, and why."""
        return self.paged(self.get_object().problems.all(), serializers.BatchProblemSerializer)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def encode(self, request: ApiRequest, pk: str) -> Response:
        """Encode the rest of a batch whose check found problems."""
        return self._after(batches.start_encoding)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: ApiRequest, pk: str) -> Response:
        """Cancel the labels that still wait."""
        return self._after(batches.cancel_batch)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def confirm(self, request: ApiRequest, pk: str) -> Response:
        """State that all downloaded labels were encoded."""
        return self._after(ledger.confirm_exported)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="take-back")
    def take_back(self, request: ApiRequest, pk: str) -> Response:
        """State that no tag was made from the download, so that its labels wait again."""
        return self._after(ledger.take_back)

    @extend_schema(request=serializers.PrintedSinceSerializer)
    @action(detail=True, methods=["post"], url_path="settle-restored")
    def settle_restored(self, request: ApiRequest, pk: str) -> Response:
        """State which of the labels that a restore put in doubt were printed. The others wait."""
        batch, data = self.get_object(), self.given(serializers.PrintedSinceSerializer)
        ledger.settle_restored(batch, **data, actor=request.actor)
        return Response(BatchSerializer(batch).data)

    @extend_schema(
        request=serializers.DownloadSerializer, responses={(200, "*/*"): OpenApiTypes.BINARY}
    )
    @action(detail=True, methods=["post"])
    def download(self, request: ApiRequest, pk: str) -> HttpResponseBase:
        """The labels that still need a tag. All formats but PDF mark them as `exported`."""
        batch, data = self.get_object(), self.given(serializers.DownloadSerializer)
        format = data.pop("format")
        file = downloads.download(batch, format, downloads.Options(**data), actor=request.actor)
        return generic.download(*file)

    @extend_schema(request=serializers.ReprintRangeSerializer)
    @action(detail=True, methods=["post"])
    def reprint(self, request: ApiRequest, pk: str) -> Response:
        """Retire the finished labels of a range, and make new ones."""
        batch, data = self.get_object(), self.given(serializers.ReprintRangeSerializer)
        labels = batch.labels.between(data["first"], data["last"])
        batches.reprint(batch, labels, data["reason"], actor=request.actor)
        return Response(BatchSerializer(batch).data)

    @extend_schema(
        request=serializers.ResultUploadSerializer,
        responses={202: serializers.ResultFileSerializer},
    )
    @action(detail=True, methods=["post"], parser_classes=[MultiPartParser])
    def results(self, request: ApiRequest, pk: str) -> Response:
        """Upload the results of encoding a download elsewhere."""
        batch, file = self.get_object(), self.given(serializers.ResultUploadSerializer)["file"]
        upload = results.upload_results(batch, file, file.name, actor=request.actor)
        return Response(serializers.ResultFileSerializer(upload).data, status.HTTP_202_ACCEPTED)

    def _after(self, service: Callable[..., object]) -> Response:
        batch = self.get_object()
        service(batch, actor=self.request.actor)
        return Response(BatchSerializer(batch).data)


class LabelViewSet(_ViewSet):
    """The ledger's labels: one tag for one part of one copy."""

    queryset = Label.objects.prefetch_related("library__parent").order_by("pk")
    serializer_class = LabelSerializer
    filterset_class = LabelFilters

    @extend_schema(responses={(200, "image/png"): OpenApiTypes.BINARY})
    @action(detail=True)
    def preview(self, request: ApiRequest, pk: str) -> HttpResponse:
        """The printed label, at 203 dpi."""
        return HttpResponse(printing.preview(self.get_object()), content_type="image/png")

    @extend_schema(request=serializers.SettleSerializer)
    @action(detail=True, methods=["post"])
    def settle(self, request: ApiRequest, pk: str) -> Response:
        """Say whether a label in doubt came out well."""
        label, data = self.get_object(), self.given(serializers.SettleSerializer)
        ledger.settle_doubt(label, good=data["verdict"] == "good", actor=request.actor)
        return Response(LabelSerializer(label).data)

    @extend_schema(request=serializers.ReasonSerializer, responses={201: LabelSerializer})
    @action(detail=True, methods=["post"])
    def reprint(self, request: ApiRequest, pk: str) -> Response:
        """Retire this label, and answer with the one that takes its place."""
        label, data = self.get_object(), self.given(serializers.ReasonSerializer)
        one = Label.objects.filter(pk=label.pk)
        (new,) = batches.reprint(label.batch, one, **data, actor=request.actor)
        return Response(LabelSerializer(new).data, status.HTTP_201_CREATED)

    @extend_schema(request=serializers.ReasonSerializer)
    @action(detail=True, methods=["post"])
    def retire(self, request: ApiRequest, pk: str) -> Response:
        """Take the tag out of use, which leaves its part untagged."""
        label = self.get_object()
        ledger.retire(label, **self.given(serializers.ReasonSerializer), actor=request.actor)
        return Response(LabelSerializer(label).data)


class AttemptViewSet(OwnedViewSet):
    """Everything that was tried or decided about a label."""

    queryset = Attempt.objects.select_related("label")
    serializer_class = serializers.AttemptSerializer
    filterset_class = AttemptFilters


class ResultFileViewSet(_ViewSet):
    """Uploaded results, and what came of them."""

    queryset = ResultFile.objects.all()
    serializer_class = serializers.ResultFileSerializer
    filterset_class = ResultFileFilters

    @extend_schema(responses=serializers.ResultProblemSerializer(many=True), filters=False)
    @action(detail=True)
    def problems(self, request: ApiRequest, pk: str) -> Response:
        """The rows that were not taken, and why."""
        return self.paged(self.get_object().problems.all(), serializers.ResultProblemSerializer)
