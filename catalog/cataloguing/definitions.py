"""Installing, reading and extending the knowledge base."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import models, transaction

from catalog import marc
from catalog.cataloguing import standard
from catalog.cataloguing.models import (
    LEADER,
    FieldDefinition,
    IndicatorDefinition,
    IndicatorValue,
    Named,
    SubfieldDefinition,
)
from catalog.cataloguing.standard import Values, element_name
from catalog.storage import bulk
from consortium import audit
from consortium.access import Actor
from consortium.problems import Message, Refused

Definitions = Mapping[str, FieldDefinition]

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


@transaction.atomic
def install() -> None:
    """Bring the standard definitions up to date. What staff have defined is left alone."""
    for dialect in marc.Dialect:
        stored = {field.tag: field for field in FieldDefinition.objects.filter(dialect=dialect)}
        taken = {field.element for field in stored.values() if field.is_local}
        due = {}
        for values in standard.definitions(dialect):
            digest = hashlib.blake2b(repr(values).encode(), digest_size=16).hexdigest()
            old = stored.get(values["tag"])
            if values["element"] not in taken and not (old and old.digest in ("", digest)):
                due[values["tag"]] = {**values, "dialect": dialect.value, "digest": digest}
        outdated = {stored[tag].pk: due[tag] for tag in due if tag in stored}
        for pk, values in outdated.items():
            values["id"] = pk  # Its address stays.
        kept = list(SubfieldDefinition.objects.filter(field__in=outdated, is_local=True))
        for subfield in kept:
            _make_room(outdated[subfield.field_id], subfield)
        FieldDefinition.objects.filter(pk__in=outdated).delete()
        _insert(FieldDefinition, list(due.values()))
        for subfield in kept:
            subfield.pk = None
            subfield.save()


def _make_room(field: Values, local: SubfieldDefinition) -> None:
    """Leave out the standard parts that would take a local subfield's code or element."""
    for name in ("subfields", "indicators"):
        field[name] = [
            part
            for part in field[name]
            if part["element"] != local.element and part.get("code") != local.code
        ]


_CHILDREN: dict[type[models.Model], dict[str, tuple[type[models.Model], str]]] = {
    FieldDefinition: {
        "subfields": (SubfieldDefinition, "field_id"),
        "indicators": (IndicatorDefinition, "field_id"),
    },
    IndicatorDefinition: {"values": (IndicatorValue, "indicator_id")},
}


def _insert(model: type[models.Model], rows: Sequence[Values]) -> None:
    if not rows:
        return
    blank = {"description_ko": "", "description_en": "", "is_local": False}
    columns = [field.attname for field in model._meta.concrete_fields]
    pks = bulk.reserve_pks(model, len(rows))
    rows = [{**blank, "id": pk, **row} for row, pk in zip(rows, pks, strict=True)]
    bulk.insert(model, [{column: row[column] for column in columns} for row in rows])
    for name, (child, parent) in _CHILDREN.get(model, {}).items():
        _insert(child, [{**item, parent: row["id"]} for row in rows for item in row[name]])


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


def _add_indicator(
    field: FieldDefinition, values: Sequence[Mapping[str, str]] = (), **names: Any
) -> None:
    indicator = IndicatorDefinition(field=field, **names)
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
