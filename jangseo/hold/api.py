from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, views
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import validated
from consortium.restores.models import Restore
from jangseo.hold import services


class RestoreSerializer(serializers.ModelSerializer[Restore]):
    class Meta:
        model = Restore
        fields = ["backed_up_at", "restored_at", "margin", "released_at", "released_by"]


class HoldItemSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    description = serializers.CharField(source="label")
    count = serializers.IntegerField()


class SkippedSeriesSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    description = serializers.CharField(source="label")
    last_known = serializers.IntegerField()
    skipped_to = serializers.IntegerField()
    is_short = serializers.BooleanField(help_text="Less than the margin, to keep a fixed width.")


class HoldSerializer(serializers.Serializer[Any]):
    held = serializers.BooleanField()
    restore = RestoreSerializer(allow_null=True)
    waiting = HoldItemSerializer(many=True)
    in_doubt = HoldItemSerializer(many=True)
    skips = SkippedSeriesSerializer(many=True)


class MarginSerializer(serializers.Serializer[Any]):
    margin = serializers.IntegerField(min_value=1, max_value=services.MAX_SKIP)


def _answer(request: ApiRequest) -> Response:
    return Response(HoldSerializer(services.report(actor=request.actor)).data)


class HoldView(views.APIView):
    @extend_schema(responses=HoldSerializer)
    def get(self, request: ApiRequest) -> Response:
        """Whether a restore holds the installation, what waits, and what is in doubt."""
        return _answer(request)


class ReleaseView(views.APIView):
    @extend_schema(request=None, responses=HoldSerializer)
    def post(self, request: ApiRequest) -> Response:
        """Release the hold. For a signed-in administrator."""
        services.release(actor=request.actor)
        return _answer(request)


class MarginView(views.APIView):
    @extend_schema(request=MarginSerializer, responses=HoldSerializer)
    def post(self, request: ApiRequest) -> Response:
        """Make every series skip at least so many numbers. For a signed-in administrator."""
        request.actor.require_admin()
        margin = validated(MarginSerializer, request.data)["margin"]
        services.raise_margin(margin, actor=request.actor)
        return _answer(request)


urlpatterns = [
    path("hold/", HoldView.as_view(), name="hold"),
    path("hold/release/", ReleaseView.as_view(), name="hold-release"),
    path("hold/margin/", MarginView.as_view(), name="hold-margin"),
]
