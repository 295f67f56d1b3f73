"""The API's operations, with every field spelled out: what a component is called does not count."""

from django.utils import translation


def describe():
    from drf_spectacular.generators import SchemaGenerator  # reads the settings

    with translation.override("en"):
        document = SchemaGenerator().get_schema(public=True)
    components = document["components"]["schemas"]
    return {
        f"{method.upper()} {path}": _operation(operation, components)
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    }


def _operation(operation, components):
    facts = {f"id {operation['operationId']}": {}}
    parts = [
        (f"{parameter['in']} {parameter['name']}", parameter["schema"], parameter.get("required"))
        for parameter in operation.get("parameters", ())
    ]
    bodies = {f"response {status}": body for status, body in operation["responses"].items()}
    if "requestBody" in operation:
        bodies["request"] = operation["requestBody"]
    for place, body in bodies.items():
        parts.append((place, {}, body.get("required")))
        for media_type, content in body.get("content", {}).items():
            facts[f"{place} as {media_type}"] = {}
            parts.append((place, content.get("schema", {}), False))
    for part in parts:
        for place, schema, required in _spell_out(*part, components):
            _note(facts.setdefault(place, {}), schema, required)
    return facts


def _spell_out(place, schema, required, components):
    """The schema and all within it, each with its place, such as `request.items.[].barcode`."""
    if reference := schema.get("$ref"):
        others = dict(components)  # a component may contain itself
        if component := others.pop(reference.rpartition("/")[2], None):
            yield from _spell_out(place, component, required, others)
        return
    yield place, schema, required
    for key in ("allOf", "oneOf", "anyOf"):
        for branch in schema.get(key, ()):
            yield from _spell_out(place, branch, False, components)
    for name, field in schema.get("properties", {}).items():
        needed = name in schema.get("required", ())
        yield from _spell_out(f"{place}.{name}", field, needed, components)
    for key, mark in (("items", "[]"), ("additionalProperties", "*")):
        if schema.get(key) and isinstance(schema[key], dict):
            yield from _spell_out(f"{place}.{mark}", schema[key], False, components)


def _note(facts, schema, required):
    if required:
        facts["required"] = True
    if schema.get("nullable"):
        facts["nullable"] = True
    if "type" in schema:
        facts["type"] = "|".join(sorted({*facts.get("type", "").split("|"), schema["type"]} - {""}))
    if "enum" in schema:
        facts["choices"] = sorted({*facts.get("choices", ()), *schema["enum"]}, key=repr)
