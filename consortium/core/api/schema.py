"""What the OpenAPI schema says of every operation: its error answers, headers and blank columns."""

from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db.models import Field
from drf_spectacular import openapi
from drf_spectacular.plumbing import ResolvedComponent

from consortium.core import repeats
from consortium.core.api.guards import MAX_KEY_LENGTH, GuardedView, IdempotentView

_REASON = {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]}
_FAULTS = {
    "description": "The reason as `detail`, or what is wrong under the name of each field.",
    "anyOf": [
        _REASON,
        {
            "type": "object",
            "additionalProperties": {"anyOf": [{"type": "array", "items": {}}, {"type": "object"}]},
        },
        {"type": "array", "items": {}},
    ],
}
_TEXT = {"type": "string"}
_ETAG = {"ETag": {"schema": _TEXT, "description": "The object's version, for `If-Match`."}}
_IF_MATCH = {
    "in": "header",
    "name": "If-Match",
    "schema": _TEXT,
    "description": "The `ETag` that you read. If the object has changed since, nothing is done.",
}
_KEY = {
    "in": "header",
    "name": "Idempotency-Key",
    "schema": {**_TEXT, "minLength": 1, "maxLength": MAX_KEY_LENGTH},
    "description": (
        "A repeat with the same key gets the first answer. "
        f"Keys are kept for {repeats.KEPT_FOR.total_seconds() / 3600:.0f} hours."
    ),
}
_CHANGED = {
    "type": "object",
    "properties": {
        "detail": _TEXT,
        "changed": {"type": "array", "items": _TEXT},
        "changed_by": {"type": "object", "additionalProperties": _TEXT},
        "current": {"type": "object"},
    },
    "required": ["detail", "changed", "changed_by", "current"],
}


class AutoSchema(openapi.AutoSchema):
    """Adds the errors that the framework and `errors.handle` give, unless a view tells its own."""

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation is None:
            return None
        errors = {
            "400": self._error("The request is refused.", "Faults", _FAULTS),
            "401": self._error("Credentials are missing or wrong."),
            "403": self._error("The caller may not do this."),
            "404": self._error("There is no such thing or page, or it is another library's."),
        }
        if self.method not in {"GET", "DELETE"}:
            errors["415"] = self._error("The body is of a type that this operation cannot read.")
        errors |= self._add_guards(operation)
        operation["responses"] = dict(sorted((errors | operation["responses"]).items()))
        return operation

    def _add_guards(self, operation: dict[str, Any]) -> dict[str, Any]:
        """Add the headers of `guards`, and give the errors that come with them."""
        errors, view, responses = {}, self.view, operation["responses"]
        if isinstance(view, GuardedView) and view.has_one_object():
            action = getattr(view, "action", None)
            if action in (None, "retrieve", "update", "partial_update") and "200" in responses:
                responses["200"].setdefault("headers", {}).update(_ETAG)
            if self.method != "GET":
                operation.setdefault("parameters", []).append(dict(_IF_MATCH))
                errors["412"] = self._error("The object has changed since.", "Changed", _CHANGED)
        if isinstance(view, IdempotentView) and self.method == "POST":
            operation.setdefault("parameters", []).append(dict(_KEY))
            errors["409"] = self._error("The first call with this key has no result yet.")
            errors["422"] = self._error("The key was used for another request.")
        return errors

    def _insert_field_validators(self, field: Any, schema: dict[str, Any]) -> None:
        """A read-only field forgets that its column may be blank or null."""
        super()._insert_field_validators(field, schema)  # type: ignore[no-untyped-call]
        if not field.read_only or (column := _column(field)) is None:
            return
        if column.null:
            schema["nullable"] = True
        if column.blank and schema.get("type") == "string":
            if "enum" in schema and "" not in schema["enum"]:
                schema["enum"] = [*schema["enum"], ""]
            if "pattern" in schema:
                schema["pattern"] = f"^$|{schema['pattern']}"

    def _error(
        self, description: str, name: str = "Reason", schema: dict[str, Any] = _REASON
    ) -> dict[str, Any]:
        component = ResolvedComponent(name, ResolvedComponent.SCHEMA, schema, name)  # type: ignore[no-untyped-call]
        self.registry.register_on_missing(component)
        content = {"application/json": {"schema": component.ref}}
        return {"description": description, "content": content}


def _column(field: Any) -> "Field[Any, Any] | None":
    """The column that a serializer's field shows, if it shows one of the serializer's own model."""
    try:
        column = field.parent.Meta.model._meta.get_field(field.source)
    except (AttributeError, FieldDoesNotExist):
        return None
    return column if isinstance(column, Field) else None
