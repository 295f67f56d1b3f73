from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core import jobs
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    LibraryCodeField,
    MessageField,
    OwnedViewSet,
)
from consortium.filters import JobFilters
from consortium.models import Job


class JobSerializer(serializers.ModelSerializer[Job]):
    title = MessageField()
    error = MessageField(allow_null=True)
    library = LibraryCodeField(read_only=True, allow_null=True)

    class Meta:
        model = Job
        fields = [
            "id",
            "kind",
            "title",
            "library",
            "state",
            "done",
            "total",
            "result",
            "error",
            "actor_name",
            "created_at",
            "finished_at",
        ]
        read_only_fields = fields


class JobViewSet(OwnedViewSet):
    """Background work and its progress."""

    queryset = Job.objects.select_related("library__parent")
    serializer_class = JobSerializer
    filterset_class = JobFilters

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: ApiRequest, pk: str) -> Response:
        job = self.get_object()
        jobs.cancel(job, actor=request.actor)
        return Response(JobSerializer(job).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def retry(self, request: ApiRequest, pk: str) -> Response:
        job = self.get_object()
        jobs.retry(job, actor=request.actor)
        return Response(JobSerializer(job).data)
