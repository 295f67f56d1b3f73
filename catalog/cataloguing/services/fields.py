"""Adding to the knowledge base: local fields and subfields."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import transaction

from catalog.cataloguing.models import (
    FieldDefinition,
    IndicatorDefinition,
    IndicatorValue,
    Named,
    SubfieldDefinition,
)
from catalog.cataloguing.standard import element_name
from catalog.storage import bulk
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused

# The semantic form's own elements.
_RESERVED = {
    "record",
    "otherField",
    "otherSubfield",
    "irregularField",
    "irregularLeader",
    "firstIndicator",
    "secondIndicator",
    "sourceEncoding",
    "extension",
}


def _name_element(item: Named, taken: Iterable[str]) -> None:
    item.element = item.element or element_name(item.name_en)
    if not item.element[:1].isalpha() or item.element.startswith("xml"):
        raise Refused("The English name “%(name)s” must start with a letter.", name=item.name_en)
    if item.element in {*taken, *_RESERVED}:
        raise Refused("The English name “%(name)s” is already in use here.", name=item.name_en)


@transaction.atomic
def define_field(
    field: FieldDefinition,
    subfields: Sequence[Mapping[str, Any]],
    indicators: Sequence[Mapping[str, Any]] = (),
    *,
    actor: Actor,
) -> FieldDefinition:
    """Save a local field with these parts. A standard field only takes local subfields."""
    actor.require_staff()
    bulk.lock_catalog()
    if FieldDefinition.objects.filter(pk=field.pk).exclude(dialect=field.dialect, tag=field.tag):
        raise Refused("A field keeps its tag and its format. Define another field.")
    if field.is_local:
        others = FieldDefinition.objects.filter(dialect=field.dialect).exclude(pk=field.pk)
        if other := others.filter(tag=field.tag).first():
            raise Refused("The field %(name)s is already defined.", name=other)
        _name_element(field, others.values_list("element", flat=True))
        audit.save(actor, field)
        field.indicators.all().delete()
    elif indicators:
        raise Refused("The indicators of a standard field cannot be changed.")
    if field.is_control and (subfields or indicators):
        raise Refused("A control field has no subfields or indicators.")
    if field.is_local and not field.is_control and not subfields:
        raise Refused("Define at least one subfield.")
    for values in indicators:
        _add_indicator(field, **values)
    _replace_local_subfields(field, subfields, actor)
    return FieldDefinition.objects.whole().get(pk=field.pk)


def check_indicator_position(position: int) -> None:
    if position not in (0, 1):
        raise Refused("A field has two indicators, at positions 0 and 1.")


def _add_indicator(
    field: FieldDefinition, values: Sequence[Mapping[str, str]] = (), **names: Any
) -> None:
    indicator = IndicatorDefinition(field=field, **names)
    check_indicator_position(indicator.position)
    codes = [value["code"] for value in values]
    if field.indicators.filter(position=indicator.position) or len(set(codes)) < len(codes):
        raise Refused("An indicator or one of its values is given twice.")
    _name_element(indicator, ())
    indicator.save()
    IndicatorValue.objects.bulk_create(IndicatorValue(indicator=indicator, **v) for v in values)


def _replace_local_subfields(
    field: FieldDefinition, subfields: Sequence[Mapping[str, Any]], actor: Actor
) -> None:
    local = field.subfields.filter(is_local=True)
    before = dict(local.values_list("code", "element"))
    local.delete()
    for values in subfields:
        subfield = SubfieldDefinition(field=field, element=before.get(values["code"], ""), **values)
        siblings = SubfieldDefinition.objects.filter(field=field)
        if siblings.filter(code=subfield.code):
            raise Refused("The subfield $%(code)s is already defined.", code=subfield.code)
        taken = [item.element for item in (*siblings, *field.indicators.all())]
        _name_element(subfield, taken)
        subfield.save()
    if (after := [values["code"] for values in subfields]) != list(before):
        changes = {"subfields": [" ".join(before), " ".join(after)]}
        audit.record(actor, Message("Changed"), field, changes=changes)


@transaction.atomic
def delete_field(field: FieldDefinition, *, actor: Actor) -> None:
    """Records keep their data in it, and show it as a field without a name."""
    actor.require_staff()
    if not field.is_local:
        raise Refused("A standard field cannot be deleted.")
    audit.record(actor, Message("Deleted"), field)
    field.delete()
