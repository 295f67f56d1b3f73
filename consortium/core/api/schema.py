"""What the OpenAPI schema says of every operation: its error answers, and blank columns."""

from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db.models import Field
from drf_spectacular import openapi
from drf_spectacular.plumbing import ResolvedComponent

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
        operation["responses"] = dict(sorted((errors | operation["responses"]).items()))
        return operation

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
