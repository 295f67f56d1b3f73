"""Views and fields for every app's API."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import mixins, serializers, viewsets
from rest_framework.permissions import SAFE_METHODS

from consortium.core.api.auth import ApiRequest
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.models import Library


class OwnedViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Any]):
    """Reads find what is `visible_to` the actor; other methods what is `operable_by` them."""

    request: ApiRequest
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Any]:
        rows: Any = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return rows.none()  # type: ignore[no-any-return]
        narrow = rows.visible_to if self.request.method in SAFE_METHODS else rows.operable_by
        return narrow(self.request.actor)  # type: ignore[no-any-return]

    @staticmethod
    def edited(serializer: Any) -> Any:
        """The serializer's object, or a new one, with the valid data set but not yet saved."""
        obj = serializer.instance or serializer.Meta.model()
        for name, value in serializer.validated_data.items():
            setattr(obj, name, value)
        return obj


@extend_schema_field(str)
class LibraryCodeField(serializers.Field[Library, Any, str, Any]):
    """A library by its code. Whether the actor may work there is for the service to check."""

    def to_representation(self, value: Library) -> str:
        return value.code

    def to_internal_value(self, data: Any) -> Library:
        try:
            return Library.objects.by_code(serializers.CharField().run_validation(data))
        except Refused as refusal:
            raise serializers.ValidationError(say(refusal)) from refusal


@extend_schema_field(str)
class MessageField(serializers.ReadOnlyField):
    """A stored `Message`, worded in the caller's language."""

    def to_representation(self, value: Any) -> str:
        return say(value)


class CsvOptions(serializers.Serializer[None]):
    """The query of a CSV download."""

    excel = serializers.BooleanField(
        default=False, help_text='Write 0001 as ="0001", so that Excel keeps the zeros.'
    )
