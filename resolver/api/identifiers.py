from dataclasses import replace
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.response import Response

from catalog.models import Copy, UnionGroup
from consortium.core.api.auth import ApiRequest, StaffWrites
from consortium.core.api.base import (
    OwnedViewSet,
    validated,
)
from consortium.core.problems import Refused
from resolver.api.base import NameField, PrefixField, StaffViewSet, SubjectSerializer
from resolver.filters import IdentifierFilters
from resolver.forms.identifiers import SERIAL_DETAILS
from resolver.models import Identifier, Location, Split
from resolver.models.identifiers import MAX_LOCATIONS
from resolver.schemes.pasted import parse_identifier
from resolver.schemes.subjects import parse_subject
from resolver.services import drafts, editions, issuing, lifecycle
from resolver.services.lifecycle import METADATA


class LocationSerializer(serializers.ModelSerializer[Location]):
    attributes = serializers.DictField(child=serializers.CharField(max_length=200), required=False)

    class Meta:
        model = Location
        fields = ["url", "country", "weight", "attributes"]


class IdentifierSerializer(serializers.ModelSerializer[Identifier]):
    prefix = serializers.CharField(source="prefix.prefix")
    subjects = SubjectSerializer(many=True)
    locations = LocationSerializer(many=True)
    work = NameField(allow_null=True)
    successor = NameField(allow_null=True)
    registered_doi = serializers.CharField(help_text="The spelling that DataCite has confirmed.")
    resolver_url = serializers.URLField()

    class Meta:
        model = Identifier
        fields = [
            "id",
            "name",
            "urn",
            "registered_doi",
            "resolver_url",
            "prefix",
            "subjects",
            "kind",
            "state",
            "group",
            "copy",
            *METADATA,
            "locations",
            "work",
            "successor",
            "reason",
            "created_at",
            "published_at",
        ]


class IdentifierChangeSerializer(serializers.ModelSerializer[Identifier]):
    locations = LocationSerializer(many=True, required=False, max_length=MAX_LOCATIONS)  # type: ignore[call-arg]
    editions = serializers.ListField(
        child=NameField(), required=False, max_length=1000, help_text="Only for a work."
    )

    class Meta:
        model = Identifier
        fields = [*METADATA, "locations", "editions"]
        extra_kwargs = {"title": {"required": False}}

    def validate_locations(self, rows: list[dict[str, Any]]) -> list[Location]:
        return [Location(**row) for row in rows]


class SerialDetailsSerializer(serializers.Serializer[Any]):
    """What the KERIS and KDPC forms are made from."""

    def get_fields(self) -> dict[str, Any]:
        return {
            name: serializers.CharField(required=False, max_length=40) for name in SERIAL_DETAILS
        }


class IdentifierIssueSerializer(IdentifierChangeSerializer):
    """An edition or a copy takes from the catalog whatever is left out here."""

    prefix = PrefixField()
    subjects = SubjectSerializer(many=True, required=False)
    serial = serializers.CharField(required=False, max_length=128)
    serial_details = SerialDetailsSerializer(required=False)
    publish = serializers.BooleanField(default=True)
    group = serializers.PrimaryKeyRelatedField(
        queryset=UnionGroup.objects.all(),
        required=False,
        pk_field=serializers.IntegerField(),
    )
    copy = serializers.PrimaryKeyRelatedField(
        queryset=Copy.objects.all(), required=False, pk_field=serializers.IntegerField()
    )

    class Meta(IdentifierChangeSerializer.Meta):
        fields = [
            *("prefix", "kind", "group", "copy", "subjects", "serial", "serial_details", "publish"),
            *IdentifierChangeSerializer.Meta.fields,
        ]
        validators: list[Any] = []  # the service says which identifier a thing has already


class WithdrawalSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(required=False, allow_blank=True, max_length=500)
    successor = NameField(required=False, allow_null=True)


class PastedSerializer(serializers.Serializer[Any]):
    text = serializers.CharField(help_text="A DOI, handle, URN or ISBN, as typed or pasted.")


class IdentifierViewSet(OwnedViewSet):
    """Identifiers. Members see those that are public; consortium staff issue and change them."""

    permission_classes = [StaffWrites]
    queryset = Identifier.objects.select_related("prefix", "work", "successor").prefetch_related(
        "locations", "registrations"
    )
    serializer_class = IdentifierSerializer
    filterset_class = IdentifierFilters

    @extend_schema(request=IdentifierIssueSerializer, responses={201: IdentifierSerializer})
    def create(self, request: ApiRequest) -> Response:
        return self.save(shape=IdentifierIssueSerializer)

    def perform_create(self, serializer: Any) -> None:
        data = serializer.validated_data
        serializer.instance = issuing.issue(
            data["prefix"],
            _draft(data),
            actor=self.request.actor,
            publish=data["publish"],
            editions=data.get("editions", ()),
        )

    @extend_schema(request=IdentifierChangeSerializer)
    def partial_update(self, request: ApiRequest, pk: str) -> Response:
        return self.save(self.get_object(), shape=IdentifierChangeSerializer)

    def perform_update(self, serializer: Any) -> None:
        data = serializer.validated_data
        changes = {"locations": data.get("locations"), "editions": data.get("editions")}
        lifecycle.change(serializer.instance, data, actor=self.request.actor, **changes)
        serializer.instance = self.get_object()

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def publish(self, request: ApiRequest, pk: str) -> Response:
        lifecycle.publish(self.get_object(), actor=request.actor)
        return self.retrieve(request)

    @extend_schema(request=WithdrawalSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: ApiRequest, pk: str) -> Response:
        identifier, data = self.get_object(), validated(WithdrawalSerializer, request.data)
        lifecycle.withdraw(identifier, actor=request.actor, **data)
        return Response(IdentifierSerializer(identifier).data)

    @extend_schema(parameters=[PastedSerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=False)
    def parse(self, request: ApiRequest) -> Response:
        """What the command `parse_identifier` prints."""
        return Response(parse_identifier(**validated(PastedSerializer, request.GET)).to_json())


def _draft(data: dict[str, Any]) -> drafts.Draft:
    needed = {"edition": {"group"}, "copy": {"copy"}}.get(data["kind"], set())
    if data.keys() & {"group", "copy"} != needed:
        raise Refused("An edition needs “group”, a copy needs “copy”, and the other kinds neither.")
    thing = data.get("group") or data.get("copy")
    draft = drafts.draft_for(thing) if thing else drafts.Draft(Identifier(kind=data["kind"]))
    for field in data.keys() & set(METADATA):
        setattr(draft.identifier, field, data[field])
    return replace(
        draft,
        subjects=[parse_subject(**one) for one in data.get("subjects", [])] or draft.subjects,
        facts=replace(draft.facts, **data.get("serial_details", {})),
        serial=data.get("serial", ""),
        locations=data.get("locations", ()),
    )


class SplitSerializer(serializers.ModelSerializer[Split]):
    identifier = NameField()
    restorable = serializers.ListField(child=NameField())

    class Meta:
        model = Split
        fields = ["id", "identifier", "group", "new_group", "restorable", "created_at"]


class SplitDecisionSerializer(serializers.Serializer[Any]):
    move = serializers.BooleanField(help_text="Whether the identifier goes to `new_group`.")
    restore = NameField(required=False, allow_null=True, help_text="For the other group.")


class SplitViewSet(StaffViewSet):
    """Union groups that were split, and whose identifier waits for a decision."""

    queryset = Split.objects.select_related("identifier")
    serializer_class = SplitSerializer
    filterset_fields = ["identifier"]

    @extend_schema(request=SplitDecisionSerializer, responses={204: None})
    @action(detail=True, methods=["post"])
    def decide(self, request: ApiRequest, pk: str) -> Response:
        split, data = self.get_object(), validated(SplitDecisionSerializer, request.data)
        editions.decide_split(split, actor=request.actor, **data)
        return Response(status=status.HTTP_204_NO_CONTENT)
