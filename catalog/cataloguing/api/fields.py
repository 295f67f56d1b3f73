from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action

from catalog.cataloguing.filters import FieldFilter
from catalog.cataloguing.models import (
    FieldDefinition,
    IndicatorDefinition,
    IndicatorValue,
    SubfieldDefinition,
)
from catalog.cataloguing.semantic.schema import schema
from catalog.cataloguing.services.fields import check_indicator_position, define_field, delete_field
from consortium.core.access import Actor
from consortium.core.api.auth import ApiRequest, StaffWrites
from consortium.core.api.base import (
    CreateMixin,
    OwnedViewSet,
    SavingSerializer,
    UpdateMixin,
)

_NAMED = ["name_ko", "name_en", "element"]
_DESCRIBED = [*_NAMED, "description_ko", "description_en", "repeatable", "is_local"]


class IndicatorValueSerializer(serializers.ModelSerializer[IndicatorValue]):
    code = serializers.RegexField(r"^[0-9a-z ]$", max_length=1, trim_whitespace=False)

    class Meta:
        model = IndicatorValue
        fields = ["code", *_NAMED]


class IndicatorSerializer(serializers.ModelSerializer[IndicatorDefinition]):
    position = serializers.IntegerField(min_value=0, help_text="From 0.")
    values = IndicatorValueSerializer(many=True, required=False)

    class Meta:
        model = IndicatorDefinition
        fields = ["position", "length", "of_books", *_NAMED, "values"]
        read_only_fields = ["length"]

    def validate_position(self, position: int) -> int:
        check_indicator_position(position)
        return position


class SubfieldSerializer(serializers.ModelSerializer[SubfieldDefinition]):
    class Meta:
        model = SubfieldDefinition
        fields = ["code", *_DESCRIBED]


class FieldDefinitionSerializer(SavingSerializer):
    indicators = IndicatorSerializer(many=True, required=False)
    subfields = SubfieldSerializer(many=True, required=False)

    arguments = ("subfields", "indicators")

    class Meta:
        model = FieldDefinition
        fields = [
            "id",
            "dialect",
            "tag",
            *_DESCRIBED,
            "required",
            "dublin_core",
            "indicators",
            "subfields",
        ]
        validators: list[Any] = []

    def store(self, instance: FieldDefinition, *, actor: Actor, **parts: Any) -> FieldDefinition:
        subfields, indicators = parts.get("subfields", []), parts.get("indicators", [])
        return define_field(instance, subfields, indicators, actor=actor)

    def update(self, instance: FieldDefinition, validated_data: dict[str, Any]) -> Any:
        """A PUT repeats the whole field, so what cannot change is passed over."""
        names = set(validated_data)
        if not instance.is_local:
            names &= set(self.arguments)
        elif instance.pk:
            names -= {"dialect", "tag"}
        return super().update(instance, {name: validated_data[name] for name in names})


class FieldDefinitionViewSet(CreateMixin, UpdateMixin, mixins.DestroyModelMixin, OwnedViewSet):
    """The knowledge base. For a standard field, PUT sets only the list of its local subfields."""

    queryset = FieldDefinition.objects.whole()
    serializer_class = FieldDefinitionSerializer
    filterset_class = FieldFilter
    permission_classes = [StaffWrites]
    http_method_names = ["get", "post", "put", "delete", "head", "options"]

    def perform_destroy(self, instance: FieldDefinition) -> None:
        delete_field(instance, actor=self.request.actor)

    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.STR})
    @action(detail=False, url_path="semantic-schema", pagination_class=None)
    def semantic_schema(self, request: ApiRequest) -> HttpResponse:
        """The XSD of the semantic XML form, local fields included."""
        return HttpResponse(schema(), content_type="application/xml")
