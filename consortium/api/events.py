from http import HTTPStatus
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import generics, serializers
from rest_framework.response import Response

from consortium.core import events
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import validated
from consortium.core.api.paging import Paging
from consortium.core.wording import say
from consortium.filters import EventFilters
from consortium.models import ChangeEvent, EventCode

_NOW = "now"
_MAX_DIGITS = 18


class ChangeEventSerializer(serializers.Serializer[ChangeEvent]):
    id = serializers.CharField(help_text="Also the cursor that follows this event.")
    code = serializers.CharField(help_text=f"One of {', '.join(EventCode.values)}. More may come.")
    at = serializers.DateTimeField()
    library = serializers.CharField(allow_null=True, help_text="A library's or a branch's code.")
    ids = serializers.ListField(
        child=serializers.IntegerField(), help_text="The things, of the kind that the code names."
    )
    details = serializers.DictField()

    def to_representation(self, instance: ChangeEvent) -> dict[str, Any]:
        return events.as_json(instance)


class EventPageSerializer(serializers.Serializer[events.Page]):
    results = ChangeEventSerializer(source="events", many=True)
    cursor = serializers.CharField(help_text="Give it as `after` next time.")
    has_more = serializers.BooleanField(help_text="Whether further events are waiting already.")


class CursorGoneSerializer(serializers.Serializer[None]):
    detail = serializers.CharField()


class EventQuery(serializers.Serializer[None]):
    after = serializers.CharField(
        required=False,
        allow_blank=True,
        help_text="The last answer's `cursor`, or `now`. Left out: from the oldest event kept.",
    )
    page_size = serializers.IntegerField(
        min_value=1, max_value=Paging.max_page_size, default=Paging.page_size
    )

    def validate_after(self, text: str) -> int:
        if text == _NOW:
            return events.latest()
        if not (text.isascii() and text.isdecimal() and len(text) <= _MAX_DIGITS):
            raise serializers.ValidationError(_("Give the cursor of an earlier answer, or “now”."))
        return int(text)


class EventFeed(generics.GenericAPIView[Any]):
    """What has changed, oldest first. No event is skipped, however late it was committed."""

    queryset = ChangeEvent.objects.all()
    serializer_class = EventPageSerializer
    filterset_class = EventFilters
    pagination_class = None

    @extend_schema(
        operation_id="events_list",
        parameters=[
            EventQuery,
            OpenApiParameter("code", str, many=True, enum=EventCode.values, explode=True),
            OpenApiParameter("library", str, description="A library, with its branches."),
        ],
        responses={
            200: EventPageSerializer,
            410: OpenApiResponse(CursorGoneSerializer, "Events after the cursor are gone."),
        },
    )
    def get(self, request: ApiRequest) -> Response:
        query = validated(EventQuery, request.query_params)
        wanted = self.filter_queryset(ChangeEvent.objects.visible_to(request.actor))
        try:
            page = events.read(wanted, query.get("after"), query["page_size"])
        except events.CursorExpired as refusal:
            return Response({"detail": say(refusal)}, HTTPStatus.GONE.value)
        return Response(EventPageSerializer(page).data)
