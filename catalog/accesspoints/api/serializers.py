from collections.abc import Iterable, Mapping
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from catalog.accesspoints.formats import EXPORT_FORMATS
from catalog.accesspoints.models import (
    KINDS,
    AccessPoint,
    CentreSettings,
    Link,
    LinkingPolicy,
    Proposal,
    Revision,
    Support,
)
from catalog.accesspoints.rules import entities
from catalog.accesspoints.rules.entities import Entity, Form, Kind, format_number, parse_number
from catalog.accesspoints.rules.mentions import Evidence
from catalog.accesspoints.rules.vocabularies import COUNTRIES, LANGUAGES, SCRIPTS, Vocabulary
from catalog.models import Record
from consortium.core import network
from consortium.core.api.base import (
    CsvOptions,
    LibraryCodeField,
    MessageField,
    SettingsSerializer,
)
from consortium.core.problems import Refused

_LARGEST_KEY = 10**18


def name_forms(given: Iterable[Mapping[str, str]]) -> tuple[Form, ...]:
    return tuple(Form.of(**form) for form in given)


def entity(given: Mapping[str, Any]) -> Entity:
    return Entity(
        Kind(given["kind"]),
        name_forms(given["forms"]),
        given.get("nationality", ""),
        given.get("dates", ""),
        tuple(given.get("notes", ())),
        tuple(given.get("identifiers", ())),
    )


@extend_schema_field({"type": "string", "example": "00000100"})
class _NumberField(serializers.Field[int, Any, str, Any]):
    def to_representation(self, value: int) -> str:
        return format_number(value)

    def to_internal_value(self, data: Any) -> int:
        if number := parse_number(str(data)):
            return number
        raise Refused("Enter a record number, such as 00000100.")


class _CodeField(serializers.CharField):
    def __init__(self, vocabulary: Vocabulary, help_text: str) -> None:
        super().__init__(required=False, allow_blank=True, max_length=100, help_text=help_text)
        self.vocabulary = vocabulary

    def __deepcopy__(self, memo: dict[Any, Any]) -> "_CodeField":
        return _CodeField(self.vocabulary, str(self.help_text))

    def to_internal_value(self, data: Any) -> str:
        return self.vocabulary.parse(super().to_internal_value(data))


def _keys(**kwargs: Any) -> serializers.ListField:
    key = serializers.IntegerField(min_value=1, max_value=_LARGEST_KEY)
    return serializers.ListField(child=key, required=False, max_length=10_000, **kwargs)


class _LanguageAndScript(serializers.Serializer[Any]):
    language = _CodeField(LANGUAGES, "ISO 639-2/B, such as `kor`")
    script = _CodeField(SCRIPTS, "ISO 15924, such as `Hang`")


class NameFormSerializer(_LanguageAndScript):
    text = serializers.CharField(max_length=entities.MAX_FORM_LENGTH)


class AccessPointContentSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(list(KINDS))
    forms = NameFormSerializer(many=True)
    nationality = _CodeField(COUNTRIES, "ISO 3166, such as `KR`")
    dates = serializers.CharField(required=False, allow_blank=True)
    notes = serializers.ListField(child=serializers.CharField(), required=False)
    identifiers = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="Such as `(DLC)n00015403`"
    )


class AccessPointSerializer(AccessPointContentSerializer):
    number = _NumberField(read_only=True)
    former_numbers = serializers.ListField(child=_NumberField(), read_only=True)
    version = serializers.IntegerField(required=False)

    def to_representation(self, instance: AccessPoint) -> dict[str, Any]:
        return super().to_representation(instance.entity.to_json() | {"version": instance.version})


class AccessPointMergeSerializer(serializers.Serializer[Any]):
    survivor = _NumberField()

    def validate_survivor(self, number: int) -> AccessPoint:
        if survivor := AccessPoint.objects.numbered(number).first():
            return survivor
        raise Refused("The centre has no record %(number)s.", number=format_number(number))


class AccessPointSplitSerializer(serializers.Serializer[Any]):
    keep = NameFormSerializer(many=True, help_text="The forms that this record is left with")
    new = AccessPointContentSerializer()
    links = _keys(help_text="The ids of the links that move to the new record")
    version = serializers.IntegerField(required=False)


class AccessPointRevisionSerializer(serializers.ModelSerializer[Revision]):
    action = MessageField()
    content = AccessPointContentSerializer()

    class Meta:
        model = Revision
        fields = ["version", "action", "content", "actor_name", "created_at"]


class AccessPointWorkSerializer(serializers.ModelSerializer[Record]):
    library = LibraryCodeField()

    class Meta:
        model = Record
        fields = ["id", "library", "title", "responsibility", "publisher", "year"]


class AccessPointUploadSerializer(serializers.Serializer[Any]):
    file = serializers.FileField()
    source = serializers.SlugField(  # type: ignore[assignment]
        max_length=40,
        required=False,
        allow_unicode=True,
        help_text="Whose numbers the file has, if not this centre's",
    )


class AccessPointExportSerializer(CsvOptions):
    format = serializers.ChoiceField(list(EXPORT_FORMATS), default="csv")


class AccessPointLinkSerializer(serializers.ModelSerializer[Link]):
    record = serializers.IntegerField(source="record_id", min_value=1, max_value=_LARGEST_KEY)
    number = _NumberField()

    class Meta:
        model = Link
        fields = ["id", "record", "name", "number", "is_remote"]
        read_only_fields = ["is_remote"]


class HeadingRuleSerializer(_LanguageAndScript):
    nationality = _CodeField(COUNTRIES, "ISO 3166, such as `KR`")


class LinkingPolicySerializer(serializers.ModelSerializer[LinkingPolicy]):
    library = LibraryCodeField()
    method = serializers.ChoiceField(LinkingPolicy.Method.values)
    rules = HeadingRuleSerializer(many=True, required=False)

    class Meta:
        model = LinkingPolicy
        fields = ["id", "library", "method", "rules"]


class ProposalSupportSerializer(serializers.ModelSerializer[Support]):
    class Meta:
        model = Support
        fields = ["record", "name"]


class AccessPointProposalSerializer(serializers.ModelSerializer[Proposal]):
    library = LibraryCodeField(allow_null=True)
    number = _NumberField(allow_null=True)
    content = AccessPointContentSerializer()
    evidence = serializers.ListField(child=serializers.ChoiceField([e.value for e in Evidence]))
    supports = ProposalSupportSerializer(many=True)

    class Meta:
        model = Proposal
        fields = [
            "id",
            "action",
            "library",
            "number",
            "content",
            "evidence",
            "supports",
            "state",
            "decided_by",
        ]


class ProposalAcceptanceSerializer(serializers.Serializer[Any]):
    works = _keys(help_text="The supporting records to link. Needed if only the name agrees.")


class AccessPointSurveySerializer(serializers.Serializer[Any]):
    library = LibraryCodeField(required=False, help_text="Staff may leave it out, for all")


class CentreSettingsSerializer(SettingsSerializer):
    class Meta:
        model = CentreSettings
        fields = ["is_public", "remote_url", "allowed_networks"]

    def validate_allowed_networks(self, text: str) -> str:
        network.parse_networks(text)
        return text
