from typing import Any

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.api.jobs import JobSerializer
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    MessageField,
    SavingSerializer,
)
from consortium.core.views.generic import download
from resolver.api.base import EditableViewSet, NameField, StaffViewSet
from resolver.forms.setup import PrefixForm, RegistrarForm
from resolver.models import Prefix, Registrar, Registration
from resolver.services import entries, outbox, setup


class PrefixSerializer(SavingSerializer):
    arguments = ("registrars",)
    store = staticmethod(setup.save_prefix)  # type: ignore[assignment]

    class Meta:
        model = Prefix
        fields = ["id", *PrefixForm.Meta.fields]


class PrefixViewSet(EditableViewSet):
    """Prefixes, each with its serial scheme and its registrars."""

    queryset = Prefix.objects.prefetch_related("registrars")
    serializer_class = PrefixSerializer
    filterset_fields = ["prefix", "scheme"]

    @extend_schema(responses={(200, "text/plain"): OpenApiTypes.STR})
    @action(detail=True, url_path="batch-file")
    def batch_file(self, request: ApiRequest, pk: str) -> StreamingHttpResponse:
        """The prefix's public identifiers, for Handle.Net's `hdl-genericbatch`."""
        return download(
            entries.batch_file(self.get_object()), "batch.txt", "text/plain; charset=utf-8"
        )


class RegistrarSerializer(SavingSerializer):
    password = serializers.CharField(
        write_only=True, required=False, trim_whitespace=False, max_length=1000
    )
    error = MessageField(allow_null=True)
    counts = serializers.DictField(
        source="registrations.counts", child=serializers.IntegerField(), read_only=True
    )
    arguments = ("password",)
    store = staticmethod(setup.save_registrar)  # type: ignore[assignment]

    class Meta:
        model = Registrar
        fields = ["id", *RegistrarForm.Meta.fields, "password", "ready_at", "error", "counts"]


class RegistrarViewSet(EditableViewSet):
    """Outside registrars. Only an administrator adds or changes one."""

    queryset = Registrar.objects.all()
    serializer_class = RegistrarSerializer
    filterset_fields = ["kind", "enabled"]

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def retry(self, request: ApiRequest, pk: str) -> Response:
        """Send again everything that is not registered as it should be."""
        outbox.retry_all(self.get_object(), actor=request.actor)
        return self.retrieve(request)

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def reconcile(self, request: ApiRequest, pk: str) -> Response:
        """Read back what was registered. What differs gets the state `drifted`."""
        job = setup.start_reconciling(self.get_object(), actor=request.actor)
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)


class RegistrationSerializer(serializers.ModelSerializer[Registration]):
    identifier = NameField(allow_null=True)
    problems: Any = serializers.ListField(child=MessageField(), read_only=True)

    class Meta:
        model = Registration
        fields = [
            *("id", "registrar", "identifier", "publisher", "state", "problems"),
            *("attempts", "due_at", "confirmed_at", "registered_doi"),
        ]


class RegistrationViewSet(StaffViewSet):
    """The outbox: the state of each identifier or publisher at each registrar."""

    queryset = Registration.objects.select_related("identifier")
    serializer_class = RegistrationSerializer
    filterset_fields = ["registrar", "identifier", "publisher", "state"]

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def retry(self, request: ApiRequest, pk: str) -> Response:
        outbox.retry_one(self.get_object(), actor=request.actor)
        return self.retrieve(request)
