"""Where the apps above the catalog add to its pages and its search. They join at start-up."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from catalog.indexing.query import Field, Query

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    from catalog.models import Copy


class CopyColumn(NamedTuple):
    """A column in tables of copies. `cells` gives the text for a page of them, by primary key."""

    heading: "StrOrPromise"
    cells: Callable[[Sequence["Copy"]], Mapping[int, "StrOrPromise"]]


class Note(NamedTuple):
    """Something to tell the reader about how the search was made."""

    text: str
    url: str = ""
    warning: bool = False


class Expansion(NamedTuple):
    """What else to search for. Its records are found as well as those of the reader's words."""

    query: Query
    notes: Sequence[Note] = ()


copy_columns: list[CopyColumn] = []

#: Buttons under the list of copies, as (label, URL name). The page gets the list's filters.
copy_actions: list[tuple["StrOrPromise", str]] = []

#: Each is given the field and the text that a reader searches for.
expanders: list[Callable[[Field, str], Expansion | None]] = []

#: The first gives the address of the page for a name, from a record's primary key and the name.
name_links: list[Callable[[int, str], str]] = []

#: Each gives the title that took in the title of this number, if it knows of one.
title_survivors: list[Callable[[int], int | None]] = []

#: The first gives all agents, as an `OwnedQuerySet` of rows that have `library` and `is_paired`.
agents: list[Callable[[], Any]] = []


def extra_cells(copies: Sequence["Copy"]) -> dict[int, list[object]]:
    """For each copy, what the apps above say of it: one cell for each of `copy_columns`."""
    columns = [column.cells(copies) for column in copy_columns] if copies else []
    return {copy.pk: [cells.get(copy.pk, "") for cells in columns] for copy in copies}
