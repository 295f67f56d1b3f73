"""Lists by page number, or by a cursor that rows added or deleted meanwhile cannot shift."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from operator import itemgetter
from typing import Any, Protocol, runtime_checkable

from django.core import signing
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError
from rest_framework.pagination import PageNumberPagination
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from consortium.core.forms import UpdatedSinceFilter
from consortium.core.paging import sorted_for

_CURSOR = "cursor"
_START = "start"
CURSOR_HELP = (
    "`start`, and then follow `next`: rows come by their keys, and none is skipped or repeated "
    "when others are added or deleted meanwhile. Not together with `page`."
)


@runtime_checkable
class Keys(Protocol):
    """Primary keys, too many to load at once."""

    def __len__(self) -> int: ...

    def after(self, key: int, limit: int) -> list[int]: ...


@dataclass(frozen=True)
class _Walk:
    """How a list is read by cursor. `rows` takes the last key that was given out, and a limit."""

    name: str
    rows: Callable[[Any, int], list[Any]]
    key: Callable[[Any], Any]


class Paging(PageNumberPagination):
    """The rows of a plain list are keys, or have a `pk`."""

    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 1000

    _by_cursor: dict[str, Any] | None = None

    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> list[Any] | None:
        if _CURSOR in request.query_params:
            return self._follow_cursor(queryset, request)
        return super().paginate_queryset(sorted_for(request.actor, queryset), request, view)

    def get_paginated_response(self, data: Any) -> Response:
        if self._by_cursor is None:
            return super().get_paginated_response(data)
        return Response({**self._by_cursor, "results": data})

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        cursor = {"name": _CURSOR, "in": "query", "required": False, "description": CURSOR_HELP}
        usual = super().get_schema_operation_parameters(view)
        return [*usual, {**cursor, "schema": {"type": "string"}}]

    def _follow_cursor(self, rows: Any, request: Any) -> list[Any]:
        if self.page_query_param in request.query_params:
            raise ValidationError({_CURSOR: [_("Give either a cursor or a page, not both.")]})
        walk = _walk_of(rows)
        signer = signing.Signer(salt=f"{__name__} {request.path} {walk.name}")
        cursor = request.query_params[_CURSOR]
        if cursor in ("", _START):
            # Counted once and carried along, since counting costs more than a page does.
            count, last = rows.count() if isinstance(rows, QuerySet) else len(rows), None
        else:
            try:
                count, last = signer.unsign_object(cursor)
            except signing.BadSignature:
                text = _("This is not a cursor of this list. Begin with “start”.")
                raise ValidationError({_CURSOR: [text]}) from None
        size = self.get_page_size(request) or self.page_size
        found = walk.rows(last, size + 1)
        following = None
        if len(found) > size:
            cursor = signer.sign_object([count, walk.key(found[size - 1])])
            following = replace_query_param(request.build_absolute_uri(), _CURSOR, cursor)
        self._by_cursor = {"count": count, "next": following, "previous": None}
        return found[:size]


def _walk_of(rows: Any) -> _Walk:
    if isinstance(rows, QuerySet):
        return _by_change(rows) if UpdatedSinceFilter.was_applied(rows) else _by_key(rows)
    if isinstance(rows, Keys):
        return _Walk("key", lambda last, limit: rows.after(last or 0, limit), _key_of)
    return _in_memory(rows)


def _key_of(row: Any) -> Any:
    return row if isinstance(row, int) else row.pk


def _by_key(rows: QuerySet[Any]) -> _Walk:
    """Not by the list's own order: a row whose name changed could cross the cursor unseen."""
    first = next(iter(rows.query.order_by or rows.model._meta.ordering or ()), "")
    order, beyond = ("-pk", "pk__lt") if str(first).startswith("-") else ("pk", "pk__gt")

    def following(last: Any, limit: int) -> list[Any]:
        rest = rows if last is None else rows.filter(**{beyond: last})
        return list(rest.order_by(order)[:limit])

    return _Walk(order, following, _key_of)


def _by_change(rows: QuerySet[Any]) -> _Walk:
    """In the order of the index on `updated_at`. A row that changes again comes again."""

    def following(last: Any, limit: int) -> list[Any]:
        ordered = rows.order_by("updated_at", "pk")
        if last is None:
            return list(ordered[:limit])
        # Asked apart, so that each is one seek, even where a million rows share a time.
        at, pk = datetime.fromisoformat(last[0]), last[1]
        found = list(ordered.filter(updated_at=at, pk__gt=pk)[:limit])
        # The cursor's bound goes first: of two on one column, SQLite seeks to the first.
        unfiltered = ordered.all()
        unfiltered.query.clear_where()
        later = unfiltered.filter(updated_at__gt=at) & ordered
        return found + list(later[: limit - len(found)])

    return _Walk("change", following, lambda row: [row.updated_at.isoformat(), row.pk])


def _in_memory(rows: Iterable[Any]) -> _Walk:
    keyed = sorted(((_key_of(row), row) for row in rows), key=itemgetter(0))

    def following(last: Any, limit: int) -> list[Any]:
        return [row for key, row in keyed if last is None or key > last][:limit]

    return _Walk("key", following, _key_of)
