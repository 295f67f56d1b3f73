"""A row's version, computed from what is stored, so that every writer is noticed.

It covers the row's columns and many-to-many links. A model names what machines keep in
`unversioned`, and the child rows that are edited with it in `versioned_with`.
"""

import base64
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from textwrap import wrap
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import Field, Model, QuerySet
from django.http import Http404, HttpRequest
from django.utils.crypto import salted_hmac

from consortium.core.problems import Refused
from consortium.models import AuditEvent, Singleton

FIELD = "_version"
_WHOLE, _PART = 16, 3  # the lengths of the digests in a version

_Row = TypeVar("_Row", bound=Model)
_wider_locks: dict[type[Model], Callable[[Any], object]] = {}


class StaleError(Refused):
    """What a page showed is no longer what is stored."""


def digest(value: object, length: int = _WHOLE) -> str:
    """Keyed, so that a secret cannot be guessed from it."""
    text = json.dumps(value, sort_keys=True, default=_as_text)
    keyed = salted_hmac("jangseo.versions", text, algorithm="sha256").digest()
    return base64.b32encode(keyed).decode().lower()[:length]


def of(obj: Model) -> str:
    """A digest of the whole, and a short one of each value, which tells later what changed."""
    values = _values(obj)
    return f"{digest([obj._meta.label, obj.pk, values])}.{''.join(_parts(obj, values))}"


def changed_since(obj: Model, version: str) -> list[str]:
    """The names of the values that differ. None is named for a version that is not the row's."""
    values = _values(obj)
    before, now = wrap(version.partition(".")[2], _PART), _parts(obj, values)
    if len(before) != len(now):
        return []
    names = [name for name, old, new in zip(values, before, now, strict=True) if old != new]
    return names if len(names) < len(values) or len(values) == 1 else []


def log_of(obj: Model) -> QuerySet[AuditEvent]:
    """What the audit log knows of the row, latest first."""
    return AuditEvent.objects.filter(object_type=obj._meta.label_lower, object_id=str(obj.pk))


def lock_first(take_lock: Callable[[], object], *models: type[Model]) -> None:
    """Declare that services take a wider lock before they write these models' rows.

    `lock` then keeps to the same order, or the two could wait for each other.
    """
    _wider_locks.update(dict.fromkeys(models, lambda _row: take_lock()))


def lock_owner_first(model: type[_Row], take_lock: Callable[[_Row], object]) -> None:
    """As `lock_first`, where the wider lock depends on the row, such as a label's batch."""
    _wider_locks[model] = take_lock


def lock(obj: Model) -> None:
    """Hold the row until the transaction ends. Read it again afterwards."""
    if take_wider := _wider_locks.get(type(obj)):
        take_wider(obj)
    if isinstance(obj, Singleton) and connection.vendor == "postgresql":
        with connection.cursor() as cursor:  # until they are first saved, there is no row
            cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [obj._meta.label])
    row = type(obj)._base_manager.filter(pk=obj.pk).order_by()
    if not row.select_for_update(no_key=True).values_list("pk") and not isinstance(obj, Singleton):
        raise Http404


@contextmanager
def as_shown(request: HttpRequest, *rows: Model) -> Iterator[None]:
    """For a button: hold the rows, and refuse if they are not as its page showed them."""
    if not (rows and (shown := request.POST.get(FIELD))):
        yield
        return
    with transaction.atomic():
        for row in rows:
            lock(row)
            row.refresh_from_db()
        require(shown, of_all(rows), rows[0])
        yield


def expect(obj: Model, version: str) -> None:
    """Note the version that a change starts from, for a service that is to `hold` the row late."""
    vars(obj)["_expected_version"] = version


def hold(obj: Model) -> None:
    """For a service with slow work before its transaction: lock the row, if it is as expected."""
    if expected := vars(obj).pop("_expected_version", None):
        lock(obj)
        require(expected, of(type(obj)._base_manager.get(pk=obj.pk)), obj)


def of_all(rows: Iterable[Model]) -> str:
    return ",".join(map(of, rows))


def require(shown: str | None, now: str, name: object) -> None:
    """Refuse if a page showed another version. A request that names none passes."""
    if shown and shown != now:
        raise StaleError(
            "Nothing was done: %(name)s has changed since the page was shown. "
            "Look it over, and try again.",
            name=name,
        )


def _values(obj: Model) -> dict[str, object]:
    values: dict[str, object] = {
        field.name: field.value_from_object(obj) for field in _columns(type(obj))
    }
    for link in obj._meta.many_to_many:
        values[link.name] = sorted(getattr(obj, link.name).values_list("pk", flat=True))
    for name in getattr(obj, "versioned_with", ()):
        children = getattr(obj, name)
        columns = [field.attname for field in _columns(children.model)]
        values[name] = list(children.order_by("pk").values_list(*columns))
    return values


def _columns(model: type[Model]) -> "list[Field[Any, Any]]":
    left_out = ("updated_at", *getattr(model, "unversioned", ()))
    return [
        field
        for field in model._meta.concrete_fields
        if not (field.primary_key or field.name in left_out)
    ]


def _parts(obj: Model, values: dict[str, object]) -> list[str]:
    return [digest([obj._meta.label, obj.pk, *named], _PART) for named in values.items()]


def _as_text(value: object) -> str:
    return value.hex() if isinstance(value, bytes | memoryview) else str(value)
