"""Reading the knowledge base."""

from collections.abc import Iterable, Mapping

from django.db import models

from catalog import marc
from catalog.cataloguing.models import (
    LEADER,
    FieldDefinition,
)

Definitions = Mapping[str, FieldDefinition]


def load(dialect: str, records: Iterable[marc.Record] | None = None) -> Definitions:
    """A dialect's definitions by tag: all of them, or those that these records need."""
    found = FieldDefinition.objects.filter(dialect=dialect).whole()
    if records is not None:
        tags = {linked_tag(field) for record in records for field in record.fields}
        needed = [LEADER, "880", *tags]
        found = found.filter(models.Q(tag__in=needed) | models.Q(required=True))
    return {definition.tag: definition for definition in found}


def linked_tag(field: marc.Field) -> str:
    """The tag that gives a field its meaning. An 880 is another field, in another script."""
    linked = field.get("6")[:3] if field.tag == "880" else ""
    return linked if len(linked) == 3 and linked.isdecimal() and linked >= "010" else field.tag
