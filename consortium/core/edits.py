"""What an edit form showed, and how to lay someone's typing over what is stored now.

Values are kept as a browser sends them, so one comparison serves every kind of field.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from django import forms
from django.core import signing
from django.db.models import Model
from django.http import QueryDict
from django.utils.choices import flatten_choices
from django.utils.translation import gettext as _

from consortium.core import versions
from consortium.core.secrets import EncryptedTextField
from consortium.models import AuditEvent

FIELD = "_shown"
_HIDDEN = "•••"
_LOG_LINES = 5

_Value = list[str]
_Row = dict[str, _Value]


@dataclass(frozen=True)
class Change:
    label: object
    old: str
    new: str
    #: What this person typed there, if that is something else again. It stays in the form.
    typed: str | None = None


@dataclass(frozen=True)
class Overtaken:
    """Why a save was held back, and the form's values with both people's changes."""

    changes: list[Change]
    log: list[AuditEvent]
    data: QueryDict
    #: Passwords, which a page cannot give back.
    to_enter_again: list[object]


class Shown:
    """The values of an unbound form, and of its rows, for one stored object."""

    def __init__(
        self, obj: Model, form: forms.BaseForm, formsets: Iterable[forms.BaseFormSet[Any]]
    ) -> None:
        self._obj, self._form = obj, form
        self._formsets = {formset.prefix: formset for formset in formsets}
        self._signer = signing.Signer(salt=f"jangseo.edits:{obj._meta.label}:{obj.pk}")
        self._values: dict[str, Any] = {
            "fields": _initial(form),
            "rows": {
                prefix: [_initial(row) for row in formset.initial_forms]
                for prefix, formset in self._formsets.items()
            },
            "secrets": {
                field.name: versions.digest(field.value_from_object(obj))
                for field in obj._meta.concrete_fields
                if isinstance(field, EncryptedTextField)
                or field.name in ("password", "secret_digest")
            },
        }

    def version(self) -> str:
        """What the page carries. It holds nothing that the form does not show."""
        logged = versions.log_of(self._obj).values_list("pk", flat=True).first()
        return self._signer.sign_object([self._values, logged or 0], compress=True)

    def overtaken(self, posted: QueryDict) -> Overtaken | None:
        """Nothing, if the posted form showed these same values, or carries no version."""
        if not (version := posted.get(FIELD)):
            return None
        try:
            before, logged = self._signer.unsign_object(version)
        except signing.BadSignature:
            return self._against_unknown(posted)
        if before == self._values:
            return None
        data = posted.copy()
        changes = list(self._merge_fields(before["fields"], data))
        for prefix, formset in self._formsets.items():
            old, new = before["rows"].get(prefix, []), self._values["rows"][prefix]
            if old != new:
                changes += _row_changes(formset, old, new)
                _merge_rows(formset, old, new, data)
        for name, digest in self._values["secrets"].items():
            if before["secrets"].get(name) != digest:
                changes.append(Change(self._secret_label(name), _HIDDEN, _("Changed")))
        log = versions.log_of(self._obj).filter(pk__gt=logged)[:_LOG_LINES]
        return Overtaken(changes, list(log), data, self._to_enter_again(posted))

    def _merge_fields(self, before: _Row, data: QueryDict) -> Iterator[Change]:
        for name, new in self._values["fields"].items():
            field, old = self._form[name], before.get(name, [])
            if old == new:
                continue
            typed = _typed(field, field.html_name, data, otherwise=old)
            if typed == old:
                data.setlist(field.html_name, new)
            if not field.is_hidden:
                clash = None if typed in (old, new) else _worded(field, typed)
                yield Change(_label(field), _worded(field, old), _worded(field, new), clash)

    def _against_unknown(self, posted: QueryDict) -> Overtaken:
        """With a version that cannot be read, every difference may be someone else's work."""
        changes = []
        for name, new in self._values["fields"].items():
            field = self._form[name]
            if (typed := _typed(field, field.html_name, posted, otherwise=new)) != new:
                changes.append(Change(field.label, "?", _worded(field, new), _worded(field, typed)))
        return Overtaken(changes, [], posted.copy(), self._to_enter_again(posted))

    def _secret_label(self, name: str) -> object:
        label = getattr(self._obj._meta.get_field(name), "verbose_name", name)
        return self._form[name].label if name in self._form.fields else label

    def _to_enter_again(self, posted: QueryDict) -> list[object]:
        return [f.label for f in self._form if _is_write_only(f) and posted.get(f.html_name)]


def _label(field: forms.BoundField) -> object:
    """A field whose label makes sense only where it stands can have a `full_label`."""
    return getattr(field.field, "full_label", field.label)


def _is_write_only(field: forms.BoundField) -> bool:
    return isinstance(field.field.widget, forms.PasswordInput | forms.FileInput)


def _initial(form: forms.BaseForm) -> _Row:
    return {f.name: _as_sent(f, f.value()) for f in form if not _is_write_only(f)}


def _as_sent(field: forms.BoundField, value: Any) -> _Value:
    widget = field.field.widget
    if isinstance(widget, forms.CheckboxInput):
        return ["on"] if value else []
    shown = widget.format_value(value)
    texts = shown if isinstance(shown, list) else [shown or ""]
    return sorted(filter(None, (str(text).replace("\r\n", "\n").strip() for text in texts)))


def _typed(field: forms.BoundField, name: str, data: QueryDict, otherwise: _Value) -> _Value:
    widget = field.field.widget
    files: Any = {}
    if field.field.disabled or widget.value_omitted_from_data(data, files, name):
        return otherwise
    return _as_sent(field, widget.value_from_datadict(data, files, name))


def _worded(field: forms.BoundField, value: _Value) -> str:
    if isinstance(field.field.widget, forms.CheckboxInput):
        return _("Yes") if value else _("No")
    choices: Any = flatten_choices(getattr(field.field, "choices", ())) if value else ()
    words = {str(key): str(label) for key, label in choices}
    return ", ".join(words.get(each, each) for each in value)


def _row_changes(formset: forms.BaseFormSet[Any], old: list[_Row], new: list[_Row]) -> list[Change]:
    blank = formset.empty_form

    def worded(rows: list[_Row]) -> str:
        cells = ([_worded(f, row[f.name]) for f in blank if row.get(f.name)] for row in rows)
        return "; ".join(" · ".join(row) for row in cells)

    gone, come = [row for row in old if row not in new], [row for row in new if row not in old]
    if not (gone or come):  # only their order
        gone, come = old, new
    label = " · ".join(str(f.label) for f in blank.visible_fields() if f.name != "DELETE")
    return [Change(label, worded(gone), worded(come))]


def _merge_rows(
    formset: forms.BaseFormSet[Any], old: list[_Row], new: list[_Row], data: QueryDict
) -> None:
    """Rewrite the posted rows as the stored ones, with this person's changes and additions."""
    prefix, blank_form = formset.prefix, formset.empty_form
    blank = _initial(blank_form)
    total = data.get(f"{prefix}-TOTAL_FORMS", "")[:6]
    merged = list(new)
    for index in range(min(int(total) if total.isdecimal() else 0, formset.absolute_max)):
        shown = old[index] if index < len(old) else blank
        typed = {
            name: _typed(blank_form[name], f"{prefix}-{index}-{name}", data, shown.get(name, []))
            for name in blank
        }
        if typed == shown:
            continue
        place = _place_of(index, old, new) if index < len(old) else None
        if place is not None:
            merged[place] = new[place] | {n: v for n, v in typed.items() if v != shown.get(n)}
        elif typed not in merged and any(typed.values()) and not typed.get("DELETE"):
            merged.append(typed)
    for name in [name for name in data if name.startswith(f"{prefix}-")]:
        del data[name]
    rows = merged + [blank] * max(0, min(formset.extra, formset.max_num - len(merged)))
    data[f"{prefix}-TOTAL_FORMS"], data[f"{prefix}-INITIAL_FORMS"] = str(len(rows)), str(len(new))
    for index, row in enumerate(rows):
        for name, value in row.items():
            if value:
                data.setlist(f"{prefix}-{index}-{name}", value)


def _place_of(index: int, old: list[_Row], new: list[_Row]) -> int | None:
    """Where a shown row is now: unchanged, or else known by its first cell, such as its URL."""
    if old[index] in new:
        return new.index(old[index])
    first = next(iter(old[index]))
    alike = (at for at, row in enumerate(new) if row not in old and row[first] == old[index][first])
    return next(alike, None)
