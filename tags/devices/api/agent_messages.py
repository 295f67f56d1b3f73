"""What the agent and the server say to each other."""

import re
from typing import Any

from rest_framework import serializers

from consortium.core.problems import Message
from tags.devices.api.fields import ChipSerializer, TagReadingSerializer, hex_field
from tags.drivers import Band, Condition, Proof, Result, Task

_PLACEHOLDER = re.compile(r"%\((\w+)\)s")
_MAX_REASON_CHARACTERS = 4000


def _choice(kind: Any, **kwargs: Any) -> serializers.ChoiceField:
    return serializers.ChoiceField([member.value for member in kind], **kwargs)


def _order_id() -> serializers.RegexField:
    return serializers.RegexField(r"^[A-Za-z0-9]{1,20}\Z", write_only=True)


class AgentReason(serializers.Serializer[Any]):
    """An English template, and the values for its `%(name)s` placeholders."""

    template = serializers.CharField(max_length=1000)
    values = serializers.DictField()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # It is formatted whenever a page shows it, so it must be sure to format.
        if len(str(attrs)) > _MAX_REASON_CHARACTERS or not _is_sound(attrs):
            raise serializers.ValidationError("The template and its values do not match.")
        return Message.from_json(attrs).to_json()


def _is_sound(stored: dict[str, Any]) -> bool:
    template, values = stored.get("template"), stored.get("values")
    return (
        isinstance(template, str)
        and isinstance(values, dict)
        and template.isprintable()
        and set(_PLACEHOLDER.findall(template)) == values.keys()
        and "%" not in _PLACEHOLDER.sub("", template)
        and all(
            _is_sound(v) if isinstance(v, dict) else isinstance(v, str | int)
            for v in values.values()
        )
    )


class Pairing(serializers.Serializer[Any]):
    code = serializers.CharField(write_only=True, max_length=100)
    name = serializers.CharField(read_only=True)
    token = serializers.CharField(read_only=True)


class AgentDevice(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField()
    driver = serializers.CharField()
    has_work = serializers.BooleanField()


class AgentWork(serializers.Serializer[Any]):
    devices = AgentDevice(many=True)
    ask_again_in = serializers.FloatField(help_text="Seconds.")


class AgentGrant(serializers.Serializer[Any]):
    lease = serializers.IntegerField(allow_null=True)
    settings = serializers.DictField()
    unsettled = serializers.BooleanField(help_text="Empty the printer's queue first.")


class AgentTag(ChipSerializer):
    band = _choice(Band)
    uii = hex_field(64)
    access_password = hex_field(4)
    lock_afi = serializers.BooleanField()
    lock_dsfid = serializers.BooleanField()
    lock_uii = serializers.BooleanField()
    lock_memory = serializers.BooleanField()


class AgentArtwork(serializers.Serializer[Any]):
    width = serializers.IntegerField()
    height = serializers.IntegerField()
    dots = serializers.CharField(help_text="One bit a dot, compressed with zlib, in Base64.")


class AgentOrder(serializers.Serializer[Any]):
    id = serializers.CharField()
    task = _choice(Task)
    tag = AgentTag(allow_null=True)
    artwork = AgentArtwork(allow_null=True)
    uid = serializers.CharField()
    wait = serializers.FloatField()


class AgentLease(serializers.Serializer[Any]):
    lease = serializers.IntegerField(write_only=True)


class AgentStatus(AgentLease):
    condition = _choice(Condition, write_only=True)
    reason = AgentReason(write_only=True, allow_null=True, default=None)
    carry_on = serializers.BooleanField(read_only=True)


class AgentNext(AgentLease):
    identity = serializers.CharField(write_only=True, allow_blank=True, max_length=200)
    order = AgentOrder(read_only=True, allow_null=True)


class AgentBegin(AgentLease):
    order = _order_id()
    go_ahead = serializers.BooleanField(read_only=True)


class AgentReport(serializers.Serializer[Any]):
    order = _order_id()
    result = _choice(Result)
    uid = hex_field(32)
    proof = _choice(Proof, allow_null=True)
    reason = AgentReason(allow_null=True)
    readings = serializers.ListField(child=TagReadingSerializer(), max_length=500)
