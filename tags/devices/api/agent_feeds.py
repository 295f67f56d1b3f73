"""What `jangseo agent` calls to send the files of the folders that it watches."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response

from catalog.feeds.api import FeedFileSerializer, FeedRunSerializer
from catalog.feeds.models import Feed
from catalog.feeds.services import arrivals
from consortium.core import hold, versions
from consortium.core.api.base import validated
from consortium.core.problems import Message
from tags.devices.api.agent_protocol import AgentAuthentication


class AgentFeed(serializers.Serializer[None]):
    id = serializers.IntegerField()
    name = serializers.CharField()
    takes_files = serializers.BooleanField()
    version = serializers.CharField(help_text="When it changes, offer the folder's files again.")


class AgentOffer(serializers.Serializer[None]):
    sha256 = serializers.RegexField("^[0-9a-f]{64}$", write_only=True)
    made_at = serializers.DateTimeField(write_only=True)
    wanted = serializers.BooleanField(read_only=True)


class AgentFolderStatus(serializers.Serializer[None]):
    problem = serializers.CharField(max_length=300, allow_blank=True)


class FolderViewSet(viewsets.GenericViewSet[Feed]):
    """Every call may be repeated when its answer was lost."""

    authentication_classes = [AgentAuthentication]
    permission_classes = [AllowAny]  # without a token, authentication itself refuses
    queryset = Feed.objects.all()
    lookup_value_regex = r"[0-9]{1,18}"
    filter_backends = []
    pagination_class = None

    def get_queryset(self) -> QuerySet[Feed]:
        agent: Any = self.request.auth
        return Feed.objects.filter(source=Feed.Source.FOLDER, agent=agent.pk if agent else 0)

    @extend_schema(responses=AgentFeed(many=True))
    def list(self, request: Request) -> Response:
        """The agent's feeds. A restore may have lost files that were sent before it."""
        released = hold.last_release()
        return Response(
            [
                {
                    "id": feed.pk,
                    "name": feed.name,
                    "takes_files": not (feed.is_paused or hold.is_held()),
                    "version": versions.digest([feed.reading, released]),
                }
                for feed in self.get_queryset().prefetch_related("others")
            ]
        )

    @extend_schema(request=AgentOffer, responses=AgentOffer)
    @action(detail=True, methods=["post"])
    def offer(self, request: Request, pk: str) -> Response:
        feed, given = self.get_object(), validated(AgentOffer, request.data)
        return Response({"wanted": arrivals.wants(feed, **given)})

    @extend_schema(request=FeedFileSerializer, responses=FeedRunSerializer)
    @action(detail=True, methods=["post"])
    def files(self, request: Request, pk: str) -> Response:
        feed, given = self.get_object(), validated(FeedFileSerializer, request.data)
        run = arrivals.receive(feed, name=given["file"].name, **given)
        return Response(FeedRunSerializer(run).data)

    @extend_schema(request=AgentFolderStatus, responses={204: None})
    @action(detail=True, methods=["post"])
    def status(self, request: Request, pk: str) -> Response:
        """Say why the folder's files cannot be sent, or that they can again."""
        feed, cause = self.get_object(), validated(AgentFolderStatus, request.data)["problem"]
        why = Message("The agent cannot send the folder's files: %(cause)s", cause=cause)
        arrivals.note_problem(feed, why if cause else None)
        return Response(status=204)
