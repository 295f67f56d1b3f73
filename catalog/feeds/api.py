from http import HTTPStatus
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from catalog.api.serializers import ImportOptionsSerializer
from catalog.feeds.filters import FeedFilters, RunFilters
from catalog.feeds.models import Feed, FeedSettings, Run, Status
from catalog.feeds.services import arrivals, fetching, runs, setup, sharing
from consortium.core.access import Actor
from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    LibraryCodeField,
    MessageField,
    OwnedViewSet,
    SavingSerializer,
    SettingsEndpoint,
    SettingsSerializer,
    UpdateMixin,
    validated,
)


class FeedOptionsSerializer(ImportOptionsSerializer):
    withdraw_missing = None  # type: ignore[assignment]  # the feed's `is_full` says that
    headed = serializers.BooleanField(required=False)


class _LibrariesField(serializers.ListField):
    child = LibraryCodeField()

    def to_representation(self, value: Any) -> list[Any]:
        return super().to_representation(value.all())


class FeedSerializer(SavingSerializer):
    library = LibraryCodeField()
    # `source` is a word of DRF's own.
    comes_from = serializers.ChoiceField(Feed.Source.values, source="source")
    others = _LibrariesField(required=False, max_length=setup.MAX_LIBRARIES)
    library_names = serializers.DictField(child=serializers.CharField(), required=False)
    options = FeedOptionsSerializer(required=False, help_text="What is left out stays.")
    password = serializers.CharField(write_only=True, required=False, allow_blank=True)
    status = serializers.ChoiceField(Status.values, read_only=True)
    problem = MessageField(allow_null=True)
    as_of = serializers.DateTimeField(read_only=True, allow_null=True)
    arguments = ("others", "options")

    class Meta:
        model = Feed
        fields = [
            *("id", "library", "name", "comes_from", "is_full", "others", "library_names"),
            *("options", "agent", "url", "username", "password", "certificate", "every_hours"),
            *("withdrawn_percent", "changed_percent", "tolerated", "silent_days"),
            *("status", "problem", "as_of"),
        ]

    def store(self, instance: Any, *, actor: Actor, **arguments: Any) -> Feed:
        instance.options = instance.options | arguments.get("options", {})
        return setup.save(instance, actor=actor, others=arguments.get("others"))


class FeedFileSerializer(serializers.Serializer[None]):
    file = serializers.FileField(max_length=255, allow_empty_file=True)
    made_at = serializers.DateTimeField(required=False, help_text="If not given, now.")
    sha256 = serializers.RegexField(
        "^[0-9a-fA-F]{64}$", required=False, help_text="A file that differs is refused."
    )


class FeedRunSerializer(serializers.ModelSerializer[Run]):
    reasons = serializers.ListField(child=MessageField(), read_only=True)
    remarks = serializers.ListField(
        child=MessageField(), read_only=True, help_text="The hand edits and loans that it met."
    )
    import_id = serializers.IntegerField(source="source_id", read_only=True, allow_null=True)

    class Meta:
        model = Run
        fields = [
            *("id", "feed", "name", "sha256", "as_of", "received_at", "state", "reasons"),
            *("remarks", "import_id"),
        ]
        read_only_fields = fields


class FeedFetchSerializer(serializers.Serializer[None]):
    job = serializers.IntegerField()


class FeedViewSet(CreateMixin, UpdateMixin, mixins.DestroyModelMixin, OwnedViewSet):
    """Saved ways by which a library's exports are imported with nobody signed in."""

    queryset = Feed.objects.with_status().prefetch_related("others__parent")
    serializer_class = FeedSerializer
    filterset_class = FeedFilters
    slow_actions = ("update", "partial_update", "files")

    def perform_destroy(self, instance: Feed) -> None:
        setup.delete(instance, actor=self.request.actor)

    @extend_schema(request=FeedFileSerializer, responses={202: FeedRunSerializer})
    @action(detail=True, methods=["post"])
    def files(self, request: ApiRequest, pk: str) -> Response:
        """Put a file in line. Its run says what becomes of it."""
        feed, given = self.get_object(), validated(FeedFileSerializer, request.data)
        run = arrivals.post(feed, name=given["file"].name, actor=request.actor, **given)
        return Response(FeedRunSerializer(run).data, HTTPStatus.ACCEPTED.value)

    @extend_schema(request=None, responses={202: FeedFetchSerializer})
    @action(detail=True, methods=["post"])
    def fetch(self, request: ApiRequest, pk: str) -> Response:
        """Fetch from the feed's address now. A failure becomes the feed's `problem`."""
        job = fetching.fetch_now(self.get_object(), actor=request.actor)
        return Response({"job": job.pk}, HTTPStatus.ACCEPTED.value)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def pause(self, request: ApiRequest, pk: str) -> Response:
        return Response(FeedSerializer(setup.pause(self.get_object(), actor=request.actor)).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def resume(self, request: ApiRequest, pk: str) -> Response:
        return Response(FeedSerializer(setup.resume(self.get_object(), actor=request.actor)).data)


class FeedRunViewSet(OwnedViewSet):
    """The files of feeds, newest first. The preview of one that waits is its import's."""

    queryset = Run.objects.with_totals()
    serializer_class = FeedRunSerializer
    filterset_class = RunFilters

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def accept(self, request: ApiRequest, pk: str) -> Response:
        return Response(FeedRunSerializer(runs.accept(self.get_object(), actor=request.actor)).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def discard(self, request: ApiRequest, pk: str) -> Response:
        run = runs.discard(self.get_object(), actor=request.actor)
        return Response(FeedRunSerializer(run).data)


class FeedListingSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    library = LibraryCodeField(read_only=True, help_text="The library that is written to.")
    feed_name = serializers.CharField(source="feed.name", read_only=True)
    feed_library = LibraryCodeField(source="feed.library", read_only=True)
    is_full = serializers.BooleanField(source="feed.is_full", read_only=True)


class FeedListingViewSet(mixins.DestroyModelMixin, OwnedViewSet):
    """Other libraries' feeds that write to yours. Deleting one takes your library off it."""

    queryset = Feed.others.through.objects.none()
    serializer_class = FeedListingSerializer
    filter_backends = []

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset()
        return sharing.listings(self.request.actor)

    def perform_destroy(self, instance: Any) -> None:
        sharing.leave(instance.feed, instance.library, actor=self.request.actor)


class FeedSettingsSerializer(SettingsSerializer):
    class Meta:
        model = FeedSettings
        fields = ["allowed_networks"]


class FeedSettingsView(SettingsEndpoint):
    """The private networks from which feeds may fetch."""

    serializer_class = FeedSettingsSerializer
