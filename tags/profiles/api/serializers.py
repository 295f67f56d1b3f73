from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from consortium.core.access import Actor
from consortium.core.api import base
from consortium.core.api.base import LibraryCodeField, MessageField, SavingSerializer
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.models import Job
from tags.iso28560 import MAX_MEMORY, WRITABLE, Encoding
from tags.profiles import services
from tags.profiles.forms import ChipForm, SampleForm
from tags.profiles.models import Chip, Profile, ProfileVersion
from tags.profiles.rules import Rules

_WRITABLE = [encoding.value for encoding in WRITABLE]
_VERSION_HELP = "A version's number, or `draft`. The latest version if left out."


def validated(shape: type[serializers.Serializer[Any]], data: Any) -> dict[str, Any]:
    """`base.validated`, under the argument names that were released here."""
    return base.validated(shape, data)


def hex_field(**options: Any) -> serializers.CharField:
    return serializers.CharField(allow_blank=True, default="", max_length=5 * MAX_MEMORY, **options)


def chip_field() -> serializers.SlugRelatedField[Chip]:
    return serializers.SlugRelatedField(slug_field="slug", queryset=Chip.objects.all())


def _profile_field() -> serializers.SlugField:
    return serializers.SlugField(max_length=50)


class ChipSerializer(SavingSerializer):
    store = staticmethod(services.save_chip)  # type: ignore[assignment]

    class Meta:
        model = Chip
        fields = [*ChipForm.Meta.fields, "is_builtin"]


@extend_schema_field(dict)
class RulesField(serializers.Field[Any, Any, Any, Any]):
    """A definition, as in an exported profile."""

    def to_representation(self, value: Any) -> Any:
        return value

    def to_internal_value(self, data: Any) -> Rules:
        try:
            return Rules.from_json(data)
        except Refused as refusal:
            raise serializers.ValidationError(say(refusal)) from refusal


class ProfileVersionSerializer(serializers.ModelSerializer[ProfileVersion]):
    definition = RulesField(read_only=True)

    class Meta:
        model = ProfileVersion
        fields = ["number", "definition", "published_by", "published_at"]


class ProfileSerializer(SavingSerializer):
    regions = serializers.ListField(child=serializers.CharField(), required=False)
    draft = RulesField(required=False, allow_null=True, help_text="Null for all but staff.")
    versions = ProfileVersionSerializer(many=True, read_only=True)

    arguments = ("draft",)

    class Meta:
        model = Profile
        fields = [
            "slug",
            "kind",
            "name_ko",
            "name_en",
            "description_ko",
            "description_en",
            "regions",
            "is_default",
            "is_offered",
            "is_builtin",
            "draft",
            "versions",
        ]
        read_only_fields = ["is_default", "is_offered"]

    def to_representation(self, instance: Profile) -> dict[str, Any]:
        hidden = {} if self.context["request"].actor.is_staff else {"draft": None}
        return super().to_representation(instance) | hidden

    def store(self, instance: Profile, *, actor: Actor, **arguments: Any) -> Profile:
        return services.save_profile(instance, arguments.get("draft"), actor=actor)


class VersionSerializer(serializers.Serializer[Any]):
    version = serializers.CharField(default="", help_text=_VERSION_HELP)


class ProfileCloneSerializer(serializers.Serializer[Any]):
    slug = _profile_field()
    name = serializers.CharField(max_length=100)


class ProfileOfferSerializer(serializers.Serializer[Any]):
    offered = serializers.BooleanField()


class ComparisonQuerySerializer(VersionSerializer):
    other = _profile_field()
    other_version = serializers.CharField(default="", help_text=_VERSION_HELP)


class ProfileDifferenceSerializer(serializers.Serializer[Any]):
    matter = MessageField()
    sayings = serializers.ListField(child=serializers.ListField(child=MessageField()))


class _TrialSerializer(VersionSerializer):
    chip = chip_field()
    encoding = serializers.ChoiceField(_WRITABLE, default="", allow_blank=True)


class SampleSerializer(_TrialSerializer):
    owner = serializers.CharField(max_length=40, default=str(SampleForm.EXAMPLE["owner"]))
    barcode = serializers.CharField(max_length=300, default=str(SampleForm.EXAMPLE["barcode"]))
    parts = serializers.IntegerField(min_value=1, max_value=255, default=1)


class FitSerializer(serializers.Serializer[Any]):
    image = serializers.DictField(source="image.to_json", allow_null=True)
    reserved = serializers.IntegerField(help_text="Bytes kept for a loan.")
    free = serializers.IntegerField()
    problem = MessageField(allow_null=True)
    offers = serializers.ListField(child=MessageField())


class FitCheckRequestSerializer(_TrialSerializer):
    profile = _profile_field()
    library = LibraryCodeField()


class FitFailureSerializer(serializers.Serializer[Any]):
    barcode = serializers.CharField()
    reason = MessageField()


class FitCheckSerializer(serializers.ModelSerializer[Job]):
    """The figures are null until `state` is `done`. The `id` is that of a job."""

    library = LibraryCodeField(read_only=True)
    profile = serializers.CharField(source="params.profile")
    version = serializers.CharField(source="params.version")
    chip = serializers.CharField(source="params.chip")
    checked = serializers.IntegerField(source="result.checked", allow_null=True)
    failed = serializers.IntegerField(source="result.failed", allow_null=True)
    largest = serializers.IntegerField(source="result.largest", allow_null=True)
    failures = FitFailureSerializer(source="result.failures", many=True, allow_null=True)

    class Meta:
        model = Job
        fields = [
            "id",
            "state",
            "library",
            "profile",
            "version",
            "chip",
            "checked",
            "failed",
            "largest",
            "failures",
        ]


class TagPasswordSerializer(serializers.Serializer[Any]):
    library = LibraryCodeField()
    password = serializers.CharField(
        max_length=20, default="", help_text="Give it to set it; leave it out to be told it."
    )


class TagElementsSerializer(serializers.Serializer[Any]):
    encoding = serializers.ChoiceField(_WRITABLE)
    memory = serializers.IntegerField(default=None, allow_null=True, help_text="Bytes.")
    elements = serializers.DictField()


class TagBytesSerializer(serializers.Serializer[Any]):
    hex = hex_field(help_text="User memory.")
    uii = hex_field()
    encoding = serializers.ChoiceField([e.value for e in Encoding], default="", allow_blank=True)
