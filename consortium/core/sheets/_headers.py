"""Finding the header row, and matching its words to the columns that a caller wants."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xlsxwriter.utility import xl_col_to_name

_BRACKETED = re.compile(r"\(([^()]*)\)|[\[<{【〈]([^\[\]<>{}【】〈〉]*)[\]>}】〉]")
_BETWEEN_NAMES = re.compile("[,/]")
_NOT_A_LETTER = re.compile(r"[\W_]+")


@dataclass(frozen=True, slots=True)
class Column:
    """A column that the caller wants, and the headers it may stand under, best first.

    The key matches too, ahead of the synonyms, so that an export headed by keys always reads back.
    Failing those, a header fits whose folded form, less its brackets, is all of `pattern`.
    """

    key: str
    synonyms: Sequence[str] = ()
    required: bool = False
    pattern: str = ""


def name_headers(cells: Sequence[str]) -> list[str]:
    """Distinct names for a header row. A column without a header goes by its letter."""
    seen: Counter[str] = Counter()
    names = []
    for index, cell in enumerate(cells):
        name = " ".join(cell.replace("\0", "").encode(errors="replace").decode().split())[:200]
        name = name or xl_col_to_name(index)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def match_headers(
    headers: Sequence[str], columns: Sequence[Column], chosen: Mapping[str, str]
) -> dict[str, str]:
    """The header of each column that has one: the user's choice, else the best synonym.

    A whole header outranks the parts of one such as `국제표준도서번호(ISBN)`.
    """
    whole: dict[str, str] = {}
    bare: dict[str, str] = {}
    parts: dict[str, str] = {}
    for header in headers:
        whole.setdefault(fold_header(header), header)
        plain = unicodedata.normalize("NFKC", header)
        inside = ["".join(found) for found in _BRACKETED.findall(plain)]
        bare.setdefault(fold_header(_BRACKETED.sub("", plain)), header)
        for part in _BETWEEN_NAMES.split(",".join(inside)):
            if len(name := fold_header(part)) > 1:  # one letter is a unit, as in 대출(권)
                parts.setdefault(name, header)
    mapping = {
        key: name if name in headers else whole[fold_header(name)]
        for key, name in chosen.items()
        if name and (name in headers or fold_header(name) in whole)
    }
    for index in (whole, bare, parts):
        for column in columns:
            if column.key in mapping or column.key in chosen:
                continue
            names = (index.get(fold_header(name)) for name in (column.key, *column.synonyms))
            if found := next((n for n in names if n and n not in mapping.values()), None):
                mapping[column.key] = found
    for column in columns:
        if column.pattern and column.key not in mapping and column.key not in chosen:
            fits = re.compile(column.pattern).fullmatch
            free = (h for name, h in bare.items() if fits(name) and h not in mapping.values())
            if found := next(free, None):
                mapping[column.key] = found
    return mapping


def fold_header(header: str) -> str:
    """A header as it is compared: without case, spaces and punctuation."""
    return _NOT_A_LETTER.sub("", unicodedata.normalize("NFKC", header).casefold()) or header
