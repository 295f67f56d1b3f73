"""What this app's API views and serializers share."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from consortium.core.api.auth import IsStaff
from consortium.core.api.base import (
    CreateMixin,
    MessageField,
    OwnedViewSet,
    UpdateMixin,
)
from consortium.core.problems import Refused
from consortium.core.wording import say
from resolver.models import Identifier, Prefix
from resolver.schemes.handles import fold_case
from resolver.services import finding


class StaffViewSet(OwnedViewSet):
    permission_classes = [IsStaff]


class EditableViewSet(CreateMixin, UpdateMixin, StaffViewSet):
    http_method_names = ["get", "post", "patch", "head", "options"]


@extend_schema_field(str)
class NameField(serializers.Field[Identifier, Any, str, Any]):
    """One of our identifiers, in any form in which it may be pasted."""

    def to_representation(self, value: Identifier) -> str:
        return value.name

    def to_internal_value(self, data: Any) -> Identifier:
        try:
            return finding.named(serializers.CharField().run_validation(data))
        except Refused as refusal:
            raise serializers.ValidationError(say(refusal)) from refusal


class PrefixField(serializers.SlugRelatedField[Prefix]):
    def __init__(self) -> None:
        super().__init__("prefix", queryset=Prefix.objects.all())

    def to_internal_value(self, data: Any) -> Prefix:
        return super().to_internal_value(fold_case(serializers.CharField().run_validation(data)))


class RefusedLineSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField()
    text = serializers.CharField()
    reason = MessageField()


class SubjectSerializer(serializers.Serializer[Any]):
    type = serializers.CharField(source="scheme", max_length=10, help_text="DDC, KDC, LCC or CC.")
    number = serializers.CharField(max_length=128)
