"""The standard field definitions that every installation starts with."""

import hashlib
from collections.abc import Sequence

from django.db import models, transaction

from catalog import marc
from catalog.cataloguing import standard
from catalog.cataloguing.models import (
    FieldDefinition,
    IndicatorDefinition,
    IndicatorValue,
    SubfieldDefinition,
)
from catalog.cataloguing.standard import Values
from catalog.storage import bulk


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
