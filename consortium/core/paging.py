"""Paging that costs the same on two million rows as on twenty thousand."""

from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from consortium.core.access import Actor
from consortium.models import OwnedQuerySet

COUNT_AHEAD = 5_000


def sorted_for(actor: Actor, rows: QuerySet[Any]) -> QuerySet[Any]:
    """The same rows in the same order, at a cost that other libraries' rows do not raise.

    For one page, PostgreSQL likes to walk the sort key's index until it has met enough of the
    member's rows, which an import left side by side, perhaps at the far end. One library's rows
    come in order from an index that starts with the library. Those of several do not, so their
    sort key is put in a form that no index has: they are found first, and then sorted.
    """
    if not (isinstance(rows, OwnedQuerySet) and rows.is_large):
        return rows
    if actor.is_staff or len(rows.owner_ids(actor)) < 2:
        return rows
    plain = {"pk", *(f.name for f in rows.model._meta.concrete_fields if not f.is_relation)}
    match rows.query.order_by or rows.model._meta.ordering:
        case [str(first), *others] if (name := first.removeprefix("-")) in plain:
            key = Coalesce(name, name)
            return rows.order_by(key if first == name else key.desc(), *others)
    return rows


class CappedPaginator(Paginator[Any]):
    """For a table: counts only so far past the page asked for, and says so in `capped`."""

    _limit = COUNT_AHEAD

    def __init__(self, *args: Any, actor: Actor | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._data = self.object_list.data  # type: ignore[attr-defined]
        if actor:
            self._data.data = sorted_for(actor, self._data.data)

    def page(self, number: int | str) -> Page[Any]:
        if str(number).isdecimal() and int(number) > 0:
            self._limit = min(int(number) - 1, 10**9) * self.per_page + COUNT_AHEAD
        return super().page(number)

    @cached_property
    def count(self) -> int:
        rows = self._data.data
        if not isinstance(rows, QuerySet):
            return len(rows)
        return rows.order_by()[: self._limit].count()

    @property
    def capped(self) -> bool:
        return self.count >= self._limit
