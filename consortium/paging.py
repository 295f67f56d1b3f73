"""Paging that costs the same on two million rows as on twenty thousand."""

from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

COUNT_AHEAD = 5_000


class CappedPaginator(Paginator[Any]):
    """For a table: counts only so far past the page asked for, and says so in `capped`."""

    _limit = COUNT_AHEAD

    def page(self, number: int | str) -> Page[Any]:
        if str(number).isdecimal() and int(number) > 0:
            self._limit = min(int(number) - 1, 10**9) * self.per_page + COUNT_AHEAD
        return super().page(number)

    @cached_property
    def count(self) -> int:
        rows = self.object_list.data.data  # type: ignore[attr-defined]
        if not isinstance(rows, QuerySet):
            return len(rows)
        return rows.order_by()[: self._limit].count()

    @property
    def capped(self) -> bool:
        return self.count >= self._limit
