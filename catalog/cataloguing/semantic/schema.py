"""The XSD of the semantic form, made from the knowledge base, local fields included.

It checks names and structure. Repeatability is left to the editor's validation, because the form
must hold any record that a library really has.
"""

from collections.abc import Iterator

from lxml import etree
from lxml.builder import ElementMaker

from catalog import marc
from catalog.cataloguing import definitions
from catalog.cataloguing.models import LEADER, Described, FieldDefinition, IndicatorDefinition
from catalog.cataloguing.semantic.writing import NAMESPACE, PLAIN_INDICATORS
from consortium.core import safexml

_XS = "http://www.w3.org/2001/XMLSchema"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_DUBLIN_CORE = "http://purl.org/dc/elements/1.1/"
_ANY_NUMBER = {"minOccurs": "0", "maxOccurs": "unbounded"}
_Element = etree._Element

xs = ElementMaker(namespace=_XS, nsmap={"xs": _XS, "m": NAMESPACE})


def schema(*, annotated: bool = True) -> bytes:
    """Annotations give each element its names, its MARC code and its match in Dublin Core."""
    formats = [xs.element(name=each.value, type=f"m:{each.value}") for each in marc.Dialect]
    root = xs.schema(
        _holding("collection", xs.sequence(xs.element(ref="m:record", **_ANY_NUMBER))),
        _holding("record", xs.choice(*formats)),
        *_general(),
        *(part for dialect in marc.Dialect for part in _dialect(dialect)),
        targetNamespace=NAMESPACE,
        elementFormDefault="qualified",
    )
    if not annotated:
        etree.strip_elements(root, f"{{{_XS}}}annotation")
    etree.indent(root, space=" ")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8") + b"\n"


def _holding(name: str, *content: _Element, **attributes: str) -> _Element:
    return xs.element(xs.complexType(*content), name=name, **attributes)


def _text(name: str, kind: str = "xs:string", **attributes: str) -> _Element:
    return xs.element(name=name, type=kind, **attributes)


def _restricted(*facets: _Element, **attributes: str) -> _Element:
    return xs.simpleType(xs.restriction(*facets, base="xs:string"), **attributes)


def _general() -> Iterator[_Element]:
    yield _restricted(xs.length(value="1"), name="code")
    yield _restricted(xs.pattern(value="[0-9A-Za-z]{3}"), name="tag")
    yield xs.group(
        xs.choice(
            *(_text(name, "m:code") for name in PLAIN_INDICATORS),
            _holding("otherSubfield", xs.sequence(_text("code", "m:code"), _text("text"))),
        ),
        name="unnamedParts",
    )
    content = xs.choice(_text("text"), xs.group(ref="m:unnamedParts", **_ANY_NUMBER))
    foreign = xs.any(namespace="##other", processContents="lax", **_ANY_NUMBER)
    yield xs.group(
        xs.choice(
            _holding("otherField", xs.sequence(_text("tag", "m:tag"), content)),
            _holding("irregularField", xs.sequence(_text("tag", "m:tag"), _text("percentEncoded"))),
            _holding("extension", xs.sequence(foreign)),
        ),
        name="unnamedFields",
    )


def _dialect(dialect: marc.Dialect) -> Iterator[_Element]:
    known = dict(definitions.load(dialect))
    leader, other_script = known.pop(LEADER), known.pop("880")
    data_fields = f"{dialect.value}DataField"
    yield xs.group(
        xs.choice(*(_field(field) for field in known.values() if not field.is_control)),
        name=data_fields,
    )
    any_field = xs.choice(
        *(_field(field) for field in known.values() if field.is_control),
        xs.group(ref=f"m:{data_fields}"),
        _annotated(_holding(other_script.element, xs.group(ref=f"m:{data_fields}")), other_script),
        xs.group(ref="m:unnamedFields"),
        maxOccurs="unbounded",
    )
    leaders = xs.choice(_field(leader), _text("irregularLeader"), minOccurs="0")
    yield xs.complexType(
        xs.sequence(_text("sourceEncoding", minOccurs="0"), leaders, any_field), name=dialect.value
    )


def _coded_text(name: str, attribute: str, code: str) -> _Element:
    fixed = xs.attribute(name=attribute, type="xs:string", fixed=code)
    return _holding(name, xs.simpleContent(xs.extension(fixed, base="xs:string")))


def _field(field: FieldDefinition) -> _Element:
    positions = [] if field.is_local else [*map(_position, field.indicators.all())]
    if field.is_control and positions:
        element = _holding(field.element, xs.all(*positions))
    elif field.is_control:
        local = _coded_text(field.element, "tag", field.tag)
        element = local if field.is_local else _text(field.element)
    else:
        subfields = (
            _annotated(_coded_text(s.element, "code", code) if s.is_local else _text(s.element), s)
            for code, s in field.by_code.items()
        )
        parts = xs.choice(*positions, *subfields, xs.group(ref="m:unnamedParts"), **_ANY_NUMBER)
        tag = [xs.attribute(name="tag", type="xs:string", fixed=field.tag)] * field.is_local
        element = _holding(field.element, parts, *tag)
    return _annotated(element, field)


def _position(part: IndicatorDefinition) -> _Element:
    words = [value.element for value in part.by_code.values() if value.element]
    pattern = "|".join([*words, rf"[\s\S]{{0,{part.length}}}"])
    return xs.element(_restricted(xs.pattern(value=pattern)), name=part.element, minOccurs="0")


def _annotated(element: _Element, item: Described) -> _Element:
    texts = {"ko": (item.name_ko, item.description_ko), "en": (item.name_en, item.description_en)}
    notes = [
        xs.documentation(safexml.clean(": ".join(filter(None, parts))), {_LANGUAGE: language})
        for language, parts in texts.items()
    ]
    notes.append(xs.appinfo(getattr(item, "tag", "") or f"${getattr(item, 'code', '')}"))
    if match := getattr(item, "dublin_core", ""):
        notes.append(xs.appinfo(source=_DUBLIN_CORE + match))
    element.insert(0, xs.annotation(*notes))
    return element
