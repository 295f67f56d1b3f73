"""The order in which a walk along the shelves meets call numbers."""

import re
import unicodedata

# An optional location symbol, a class number, then a book number and whatever follows it.
_DECIMAL = re.compile(r"(?P<symbol>\D*)(?P<number>\d+(?:\.\d+)?)(?P<rest>.*)")
_BOOK_NUMBER = re.compile(r"[\s\-/]*(?P<book>[^\s=]*)(?P<marks>.*)")


def shelf_key(call_number: str) -> tuple[str, float, str, list[int]]:
    """Sorts `92` before `813.6`, `813.6` before `813.62`, `김12` before `김2`, `v.2` before `v.10`.

    A book number's digits are a decimal fraction, so it sorts as text.
    """
    text = unicodedata.normalize("NFKC", call_number).casefold().strip()
    parts = _DECIMAL.match(text)
    rest = _BOOK_NUMBER.match(parts["rest"]) if parts else None
    if not parts or not rest:
        return text, 0, "", []
    numbers = [int(digits) for digits in re.findall(r"\d{1,9}", rest["marks"])]
    return parts["symbol"].strip(" -/"), float(parts["number"]), rest["book"], numbers
