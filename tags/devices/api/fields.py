"""Fields and values that several of this app's endpoints share."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

_HEX = r"^(?:[0-9A-Fa-f]{2})*\Z"


class VisibleField(serializers.PrimaryKeyRelatedField[Any]):
    """The id of a row. To the caller, another library's rows do not exist."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(pk_field=serializers.IntegerField(min_value=0), **kwargs)

    def get_queryset(self) -> QuerySet[Any]:
        rows: Any = super().get_queryset()
        return rows.visible_to(self.context["request"].actor)  # type: ignore[no-any-return]


def hex_field(most_bytes: int) -> serializers.RegexField:
    return serializers.RegexField(_HEX, max_length=2 * most_bytes, allow_blank=True)


class ChipSerializer(serializers.Serializer[Any]):
    memory = hex_field(8192)
    block_size = serializers.IntegerField(min_value=1, max_value=32)
    afi = serializers.IntegerField(min_value=0, max_value=255, allow_null=True)
    dsfid = serializers.IntegerField(min_value=0, max_value=255, allow_null=True)
    eas = serializers.BooleanField(allow_null=True)
    locked_blocks = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=255), max_length=256
    )


class TagReadingSerializer(ChipSerializer):
    uid = hex_field(32)
