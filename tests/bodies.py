"""Queries and bodies that name one library and its rows, made from a route's schema or forms."""

import re
from functools import cache

from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import resolve
from drf_spectacular.generators import SchemaGenerator
from lxml import html

from consortium.models import Library
from tests.factories import PASSWORD
from tests.routes import SECRET

FILE = object()
SEARCHES = {"q", "query", "search"}
TEXTS = {
    "binary": FILE,
    "file": FILE,
    "date": "2030-01-01",
    "date-time": "2030-01-01T00:00:00Z",
    "email": "walk@example.org",
    "number": "1",
    "password": PASSWORD,
    "uri": "https://walk.invalid/",
    "url": "https://walk.invalid/",
}


def rows_by_name(library, private):
    """A row for each name that a field may have: a model's, or that of a relation to it."""
    names = {}
    for model in apps.get_models():
        names.setdefault(model._meta.model_name, []).append(model)
        for field in (*model._meta.fields, *model._meta.many_to_many):
            if field.is_relation:
                names.setdefault(field.name, []).append(field.related_model)
    rows = {}
    for name, models in names.items():
        model = max(models, key=models.count)
        if model is Library:
            rows[name] = library
        elif row := private(model).order_by("pk").last() or model._default_manager.first():
            rows[name] = row
    return rows | {"copies": rows["copy"], "encoder": rows["device"]}


def with_files(body):
    return {
        name: SimpleUploadedFile("walk.csv", b"barcode,title\nW1,Walk\n")
        if value is FILE
        else value
        for name, value in body.items()
    }


@cache
def _document():
    document = SchemaGenerator().get_schema(public=True)
    operations = {
        (resolve(re.sub(r"\{\w+\}", "1", path)).view_name, method): operation
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }
    return operations, document["components"]["schemas"]


def _plain(schema):
    (schema,) = schema.get("allOf", [schema])
    return _document()[1][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


class FromSchema:
    """The requests of an API route. `shown` is its answer to one who may read it."""

    def __init__(self, route, shown, rows):
        self.name, self.rows = route.name, rows
        is_json = shown is not None and shown.get("Content-Type") == "application/json"
        self.current = shown.json() if is_json and shown.status_code == 200 else {}

    def _operation(self, method):
        return _document()[0].get((self.name, method), {})

    def queries(self):
        asked = [p for p in self._operation("get").get("parameters", ()) if p["in"] == "query"]
        values = {p["name"]: self._value(p["name"], p["schema"]) for p in asked}
        needed = {p["name"]: values[p["name"]] for p in asked if p.get("required")}
        return [needed | {name: values[name]} for name in values if name in self.rows] + [
            needed | {name: SECRET[:-1]} for name in values if name in SEARCHES
        ]

    def _body(self, method):
        content = self._operation(method).get("requestBody", {}).get("content", {})
        return _plain(next(iter(content.values()))["schema"]) if content else {}

    def naming(self, method, rows):
        """A field and its value, for each of these named rows that the body may name."""
        fields = self._body(method).get("properties", {})
        return [
            {name: self._value(name, fields[name], row)} for name, row in rows if name in fields
        ]

    def bodies(self, method):
        """The least that is valid, then the same with each further row that it may name."""
        fields = self._body(method)
        properties = fields.get("properties", {})
        least = self._object(fields)
        if method == "put":
            least |= {name: self.current[name] for name in least if name in self.current}
        further = [name for name in properties if name in self.rows and name not in least]
        return [least, *(least | {name: self._value(name, properties[name])} for name in further)]

    def _object(self, schema):
        return {
            name: self._value(name, field)
            for name, field in schema.get("properties", {}).items()
            if name == "library" or name in schema.get("required", ())
        }

    def _value(self, name, schema, row=None):
        schema = _plain(schema)
        kind = schema.get("type")
        if kind == "array":
            return [self._value(name, schema["items"], row)]
        if kind == "object":
            return self._object(schema)
        if "enum" in schema:
            return schema["enum"][0]
        if schema.get("format") in TEXTS:
            return TEXTS[schema["format"]]
        if (row := row or self.rows.get(name)) and kind in {"integer", "string"}:
            keys = ("code", "slug", "barcode", "username") if kind == "string" else ()
            return next((getattr(row, key) for key in keys if hasattr(row, key)), row.pk)
        if kind == "string":
            return "walk"
        return False if kind == "boolean" else max(1, schema.get("minimum", 1))


class FromForms:
    """The requests of a page. `shown` is its answer to one who may read it."""

    def __init__(self, route, shown, rows):
        self.url, self.rows = route.url, rows
        is_page = shown is not None and b"<form" in getattr(shown, "content", b"")
        forms = html.fromstring(shown.text).forms if is_page else []
        self.forms = [form for form in forms if form.action in {None, "", route.url}]

    def _fields(self, method):
        forms = [form for form in self.forms if form.method == method]
        return [field for form in forms for field in form.inputs if field.name]

    def queries(self):
        names = {"library", *(field.name for field in self._fields("GET"))}
        return [
            {"library": self.rows["library"].code},
            *({name: self.rows[name].pk} for name in sorted(names & self.rows.keys())),
            *({name: SECRET[:-1]} for name in sorted(names & SEARCHES)),
        ]

    def naming(self, method, rows):
        """As `FromSchema.naming`. Without a form to go by, one body names a row of each kind."""
        if fields := {field.name for field in self._fields("POST")}:
            return [{name: row.pk} for name, row in rows if name in fields]
        return [{name: row.pk for name, row in reversed(rows) if name != "library"}]

    def bodies(self, method):
        """As `FromSchema.bodies`. Without a form to go by, every row is named."""
        fields = self._fields("POST")
        if not fields:
            return [{name: row.pk for name, row in self.rows.items()}]
        filled = {field.name: value for field in fields if (value := self._value(field))}
        least = filled | {"library": self.rows["library"].pk}
        further = sorted({field.name for field in fields} & self.rows.keys() - {"library"})
        return [least, *(least | {name: self.rows[name].pk} for name in further)]

    def _value(self, field):
        required = "required" in field.attrib
        if field.tag == "select":
            if field.multiple:
                return list(field.value) or field.value_options[:1] * required
            return field.value or (required and next(filter(None, field.value_options), None))
        if getattr(field, "checkable", False):
            return (field.checked or required) and field.get("value", "on")
        return (field.value or "").strip() or (required and TEXTS.get(field.get("type"), "walk"))
