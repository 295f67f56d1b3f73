"""The columns of a table that an import does not use."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from catalog.importing.columns import STATUS_COLUMNS
from consortium.core.problems import Message

_OF_A_COPY = frozenset(
    (
        *STATUS_COLUMNS,
        *("call_number", "location", "copy_number", "item_type", "parts", "part_names"),
        *("accompanying", "already_tagged", "price", "donor", "note", "branch"),
    )
)
OF_A_RECORD = (
    *("author", "publisher", "year", "class_number", "subjects", "series", "edition"),
    *("language", "set_isbn", "isbn_addition"),
)
_OF_A_TITLE_LIST = ("control_number", "copy_count")


class Unused(NamedTuple):
    """Headers. The cells under `kept` stay with each copy, but mean nothing to Jangseo."""

    kept: Sequence[str] = ()
    left_out: Sequence[str] = ()

    def remarks(self) -> Iterator[Message]:
        if self.kept:
            yield Message(
                "These columns are not used, and are only kept with each copy: %(headers)s.",
                headers=", ".join(self.kept),
            )
        if self.left_out:
            yield Message(
                "These columns are not used, and are left out: %(headers)s.",
                headers=", ".join(self.left_out),
            )


def unused_columns(headers: Sequence[str], mapping: Mapping[str, str]) -> Unused:
    if "barcode" not in mapping:
        read = {header for key, header in mapping.items() if key not in _OF_A_COPY}
        return Unused(left_out=[header for header in headers if header not in read])
    idle = _OF_A_TITLE_LIST + (() if mapping.keys() & {"title", "isbn"} else OF_A_RECORD)
    read = {header for key, header in mapping.items() if key not in idle}
    return Unused(
        kept=[header for header in headers if header not in mapping.values()],
        left_out=[header for header in headers if header in set(mapping.values()) - read],
    )
