"""Messages and errors that are worded late, in the language of whoever reads them.

This module imports no Django, so the packages that implement standards can use it. The English
template is the key into the translation catalogs; `consortium.core.wording` does the translating.
"""

from collections.abc import Callable, Mapping
from typing import Any, Self


def gettext_noop(text: str) -> str:
    """Mark a name in a table for translation, without translating it."""
    return text


class Message:
    """An English template with `%(name)s` placeholders, and the values that fill them.

    A value is text, a number or another `Message`. Text values are never translated.
    """

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def render(self, translate: Callable[[str], str] = str) -> str:
        text = translate(self.template)
        if not self.values:
            return text
        return text % {
            name: value.render(translate) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }

    def to_json(self) -> dict[str, Any]:
        """The form to keep in a `JSONField`."""
        values = {name: _value_to_json(value) for name, value in self.values.items()}
        return {"template": self.template, "values": values}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        values = {
            name: cls.from_json(value) if isinstance(value, dict) else value
            for name, value in stored["values"].items()
        }
        return cls(stored["template"], **values)

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"Message({self.render()!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.template)


def _value_to_json(value: object) -> object:
    if isinstance(value, Message):
        return value.to_json()
    if isinstance(value, int | float):
        return value
    # A value may quote bad input, and PostgreSQL stores neither NUL nor a lone surrogate.
    return str(value).replace("\0", "\\0").encode(errors="backslashreplace").decode()


class Refused(ValueError):
    """A foreseen refusal of someone's input or request. Any other exception is a bug.

    Pages show it as a message, the API answers 400, a command exits with 1 and a job fails with
    it as the reason.
    """

    def __init__(self, template: str | Message, /, **values: object) -> None:
        self.message = template if isinstance(template, Message) else Message(template, **values)
        super().__init__(self.message)
