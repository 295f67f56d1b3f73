from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers, views
from rest_framework.decorators import action
from rest_framework.response import Response

from consortium.core.api.auth import ApiRequest
from consortium.core.api.base import (
    CreateMixin,
    LibraryCodeField,
    OwnedViewSet,
    validated,
)
from consortium.core.api.parsers import MultiPartParser
from resolver.api.base import RefusedLineSerializer, SubjectSerializer
from resolver.filters import CaptionFilters
from resolver.models import Caption, DeclaredScheme
from resolver.schemes.subjects import SCHEMES, parse_typed_subject
from resolver.services import classification, subjects


class ClassHeadingSerializer(serializers.Serializer[Any]):
    subject = SubjectSerializer()
    caption = serializers.CharField()
    count = serializers.IntegerField()


class ParentClassSerializer(serializers.Serializer[Any]):
    under = serializers.CharField(required=False, max_length=140, help_text="Such as `KDC 810`.")


class TreeView(generics.GenericAPIView[Any]):
    serializer_class = ClassHeadingSerializer
    filter_backends = []

    @extend_schema(parameters=[ParentClassSerializer], responses=ClassHeadingSerializer(many=True))
    def get(self, request: ApiRequest) -> Response:
        """The main classes, or those just `under` one, with their counts of identifiers."""
        text = validated(ParentClassSerializer, request.GET).get("under")
        headings = subjects.narrower(parse_typed_subject(text) if text else None, request.actor)
        page = self.paginate_queryset(headings)
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class SortedNameSerializer(serializers.Serializer[Any]):
    subject = SubjectSerializer()
    caption = serializers.CharField()
    name = serializers.CharField()


class SubjectShelfSerializer(serializers.Serializer[Any]):
    heading = ClassHeadingSerializer()
    names = SortedNameSerializer(many=True)


class SortingSerializer(serializers.Serializer[Any]):
    names = serializers.ListField(child=serializers.CharField(allow_blank=True), write_only=True)
    shelves = SubjectShelfSerializer(many=True, read_only=True)
    refused = RefusedLineSerializer(many=True, read_only=True)


class SortView(views.APIView):
    @extend_schema(request=SortingSerializer, responses=SortingSerializer)
    def post(self, request: ApiRequest) -> Response:
        """Sort DDC-DOIs, ours or not, by subject from their text alone."""
        names = validated(SortingSerializer, request.data)["names"]
        return Response(SortingSerializer(subjects.sort_names(names, request.actor)).data)


class CaptionSerializer(serializers.ModelSerializer[Caption]):
    library = LibraryCodeField(allow_null=True)

    class Meta:
        model = Caption
        fields = ["id", "library", "scheme", "number", "text"]


class CaptionImportSerializer(serializers.Serializer[Any]):
    library = LibraryCodeField(write_only=True, default=None, help_text="None: for everyone.")
    scheme = serializers.ChoiceField(list(SCHEMES), write_only=True)
    file = serializers.FileField(write_only=True)
    imported = serializers.IntegerField(read_only=True)
    refused = RefusedLineSerializer(many=True, read_only=True)


class CaptionViewSet(OwnedViewSet):
    """Captions of classes, as libraries have imported them."""

    queryset = Caption.objects.select_related("library__parent")
    serializer_class = CaptionSerializer
    filterset_class = CaptionFilters

    @extend_schema(request=CaptionImportSerializer, responses=CaptionImportSerializer)
    @action(detail=False, methods=["post"], url_path="import", parser_classes=[MultiPartParser])
    def import_file(self, request: ApiRequest) -> Response:
        data = validated(CaptionImportSerializer, request.data)
        outcome = classification.import_captions(**data, actor=request.actor)
        return Response(CaptionImportSerializer(outcome).data)


class DeclaredSchemeSerializer(serializers.ModelSerializer[DeclaredScheme]):
    library = LibraryCodeField()

    class Meta:
        model = DeclaredScheme
        fields = ["id", "library", "scheme"]

    def create(self, validated_data: dict[str, Any]) -> DeclaredScheme:
        return classification.declare_scheme(**validated_data, actor=self.context["request"].actor)


class DeclaredSchemeViewSet(CreateMixin, OwnedViewSet):
    """The scheme of each library's call numbers. Posting again replaces it."""

    queryset = DeclaredScheme.objects.select_related("library")
    serializer_class = DeclaredSchemeSerializer
    filterset_fields = ["scheme"]
