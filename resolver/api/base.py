"""What this app's API views and serializers share."""

from typing import Any

from django.db.models import Model
from drf_spectacular.utils import extend_schema_field
from rest_framework import mixins, serializers

from consortium.core.access import Actor
from consortium.core.api.auth import IsStaff
from consortium.core.api.base import MessageField, OwnedViewSet
from consortium.core.problems import Refused
from consortium.core.wording import say
from resolver.models import Identifier, Prefix
from resolver.schemes.handles import fold_case
from resolver.services import finding


class SavingSerializer(serializers.ModelSerializer[Any]):
    """Fills in the instance, and leaves checking and saving it to a service."""

    #: Fields that are handed to the service, and not set on the instance.
    arguments: tuple[str, ...] = ()

    def store(self, instance: Any, *, actor: Actor, **arguments: Any) -> object:
        raise NotImplementedError

    def create(self, validated_data: dict[str, Any]) -> Model:
        model: type[Model] = self.Meta.model
        return self.update(model(), validated_data)

    def update(self, instance: Model, validated_data: dict[str, Any]) -> Model:
        arguments = {}
        for name, value in validated_data.items():
            if name in self.arguments:
                arguments[name] = value
            else:
                setattr(instance, name, value)
        self.store(instance, actor=self.context["request"].actor, **arguments)
        return instance


class StaffViewSet(OwnedViewSet):
    permission_classes = [IsStaff]


class EditableViewSet(mixins.CreateModelMixin, mixins.UpdateModelMixin, StaffViewSet):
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


def validated(serializer: type[serializers.Serializer[Any]], data: Any) -> dict[str, Any]:
    bound = serializer(data=data)
    bound.is_valid(raise_exception=True)
    return dict(bound.validated_data)
