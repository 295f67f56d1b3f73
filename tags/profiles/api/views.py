from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, status
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.views import APIView

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    OwnedViewSet,
    UpdateMixin,
    validated,
)
from consortium.core.api.guards import IdempotentView
from consortium.filters import JobFilters
from consortium.models import Job
from tags.profiles import services
from tags.profiles.api import serializers as shapes
from tags.profiles.filters import ChipFilters, ProfileFilters
from tags.profiles.models import Chip, Profile
from tags.profiles.rules import wording
from tags.profiles.services import fitting, single_tags


def _visible(request: ApiRequest, slug: str) -> Profile:
    return get_object_or_404(Profile.objects.visible_to(request.actor), slug=slug)


class _StaffEditedViewSet(CreateMixin, UpdateMixin, mixins.DestroyModelMixin, OwnedViewSet):
    lookup_field = "slug"
    lookup_value_regex = "[-a-zA-Z0-9_]+"

    def create(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        self.request.actor.require_staff()
        return super().create(request, *args, **kwargs)


class ChipViewSet(_StaffEditedViewSet):
    """The chips that batches are encoded for."""

    queryset = Chip.objects.all()
    serializer_class = shapes.ChipSerializer
    filterset_class = ChipFilters

    def perform_destroy(self, instance: Chip) -> None:
        services.delete_chip(instance, actor=self.request.actor)


class ProfileViewSet(_StaffEditedViewSet):
    """Tag profiles. Writing changes the draft, and deleting discards it."""

    queryset = Profile.objects.prefetch_related("versions")
    serializer_class = shapes.ProfileSerializer
    filterset_class = ProfileFilters

    def perform_destroy(self, instance: Profile) -> None:
        services.discard_draft(instance, actor=self.request.actor)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def publish(self, request: ApiRequest, slug: str) -> Response:
        """Make the draft the next version."""
        services.publish(self.get_object(), actor=request.actor)
        return self.retrieve(request)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="make-default")
    def make_default(self, request: ApiRequest, slug: str) -> Response:
        """Make this the profile of every library whose region has none of its own."""
        services.make_default(self.get_object(), actor=request.actor)
        return self.retrieve(request)

    @extend_schema(request=shapes.ProfileOfferSerializer)
    @action(detail=True, methods=["post"])
    def offer(self, request: ApiRequest, slug: str) -> Response:
        """Show or hide this among the choices for a new batch."""
        profile, data = (
            self.get_object(),
            validated(shapes.ProfileOfferSerializer, request.data),
        )
        services.set_offered(profile, data["offered"], actor=request.actor)
        return self.retrieve(request)

    @extend_schema(request=shapes.ProfileCloneSerializer, responses={201: serializer_class})
    @action(detail=True, methods=["post"])
    def clone(self, request: ApiRequest, slug: str) -> Response:
        """Start a new profile from this one."""
        source, data = (
            self.get_object(),
            validated(shapes.ProfileCloneSerializer, request.data),
        )
        clone = services.clone_profile(source, **data, actor=request.actor)
        return Response(self.get_serializer(clone).data, status.HTTP_201_CREATED)

    @extend_schema(parameters=[shapes.VersionSerializer], responses=dict)
    @action(detail=True)
    def export(self, request: ApiRequest, slug: str) -> Response:
        """The document that `/profile-imports/` takes."""
        profile, query = (
            self.get_object(),
            validated(shapes.VersionSerializer, request.query_params),
        )
        _version, rules = profile.edition(query["version"], request.actor)
        return Response(services.export_profile(profile, rules))

    @extend_schema(
        parameters=[shapes.ComparisonQuerySerializer],
        responses=shapes.ProfileDifferenceSerializer(many=True),
        filters=False,
    )
    @action(detail=True, pagination_class=None)
    def compare(self, request: ApiRequest, slug: str) -> Response:
        """Each matter on which this profile and another differ, with what each says."""
        profile = self.get_object()
        query = validated(shapes.ComparisonQuerySerializer, request.query_params)
        both = (
            profile.edition(query["version"], request.actor)[1],
            _visible(request, query["other"]).edition(query["other_version"], request.actor)[1],
        )
        differences = [each for each in wording.statements(*both) if each.differs]
        return Response(shapes.ProfileDifferenceSerializer(differences, many=True).data)

    @extend_schema(parameters=[shapes.SampleSerializer], responses=shapes.FitSerializer)
    @action(detail=True)
    def fit(self, request: ApiRequest, slug: str) -> Response:
        """A sample copy's tag on a chip, or why there is none and what would fit."""
        profile = self.get_object()
        sample = validated(shapes.SampleSerializer, request.query_params)
        _version, rules = profile.edition(sample.pop("version"), request.actor)
        chip, encoding = sample.pop("chip"), sample.pop("encoding")
        part, _copy = fitting.sample_part(rules, **sample, actor=request.actor)
        return Response(shapes.FitSerializer(fitting.fit_part(rules, chip, part, encoding)).data)


class FitCheckViewSet(OwnedViewSet):
    """Trial encodings of all of a library's copies."""

    queryset = Job.objects.filter(kind=fitting.CHECK_JOB).select_related("library__parent")
    serializer_class = shapes.FitCheckSerializer
    filterset_class = JobFilters

    @extend_schema(request=shapes.FitCheckRequestSerializer, responses={202: serializer_class})
    def create(self, request: ApiRequest) -> Response:
        return self.save(shape=shapes.FitCheckRequestSerializer, status=status.HTTP_202_ACCEPTED)

    def perform_create(self, serializer: Any) -> None:
        data = dict(serializer.validated_data)
        profile = _visible(self.request, data.pop("profile"))
        serializer.instance = fitting.start_check(profile, **data, actor=self.request.actor)


class ImportProfile(IdempotentView):
    @extend_schema(request=dict, responses={201: shapes.ProfileSerializer})
    def post(self, request: ApiRequest) -> Response:
        """Make an exported document the draft of the profile it names, which may be new."""
        profile = services.import_profile(request.data, actor=request.actor)
        data = shapes.ProfileSerializer(profile, context={"request": request}).data
        return Response(data, status.HTTP_201_CREATED)


class TagPassword(IdempotentView):
    @extend_schema(request=shapes.TagPasswordSerializer, responses=shapes.TagPasswordSerializer)
    def post(self, request: ApiRequest) -> Response:
        """For managers: set a library's tag password, or be told it. Both are logged."""
        data = validated(shapes.TagPasswordSerializer, request.data)
        if data["password"]:
            services.set_tag_password(data["library"], data["password"], actor=request.actor)
        data["password"] = services.reveal_tag_password(data["library"], actor=request.actor)
        return Response(shapes.TagPasswordSerializer(data).data)


class EncodeTag(APIView):
    @extend_schema(request=shapes.TagElementsSerializer, responses=dict)
    def post(self, request: ApiRequest) -> Response:
        """One tag under no profile: `item_id`, `hex`, `afi`, `dsfid`, `elements`, `uii`, `pc`."""
        return Response(
            single_tags.encode_json(**validated(shapes.TagElementsSerializer, request.data))
        )


class DecodeTag(APIView):
    @extend_schema(request=shapes.TagBytesSerializer, responses=dict)
    def post(self, request: ApiRequest) -> Response:
        """What a tag's bytes say: `encoding`, `elements` and `warnings`."""
        data = validated(shapes.TagBytesSerializer, request.data)
        return Response(single_tags.decode_hex(data["hex"], data["uii"], data["encoding"]))
