"""The class number in a call number: 818 in `RB818-30`, and 813.8 in `유아2 813.8 김294ㅅ`."""

import re
import unicodedata

# Only a shelf mark stands before it, and the digits in a shelf mark stand alone.
_CLASS = re.compile(
    r"(?P<shelf>(?:[^0-9]|[0-9](?![0-9.]))*)(?P<number>[0-9]{3}(?:\.[0-9]+)?)(?![0-9])(?P<rest>.*)",
    re.DOTALL,
)
_NUMBERED_SHELF = re.compile(r"^[^\W\d_]+[0-9]{2}\s+(?=[0-9]{3})")
_CONGRESS = re.compile(
    r"(?<![A-Za-z])[A-Z]{1,3} ?[0-9]{1,4}(?:\.[0-9]+)?(?: ?\.[A-Z][0-9]| [A-Z][0-9]+ [12][0-9]{3})"
)
_WORK_MARK = re.compile(r"[^\W\d_]+[0-9]?(?:\s|$)")


def class_in(call_number: str) -> str:
    """Empty if it has no decimal class, as in `FIC S123a`, `81-130` or `PL992.26 .K5`."""
    text = _NUMBERED_SHELF.sub("", unicodedata.normalize("NFKC", call_number[:255]))
    if not (found := _CLASS.match(text)):
        return ""
    shelf, number, rest = found.groups()
    if (congress := _CONGRESS.search(text)) and congress.start() < len(shelf):
        return ""
    is_author_mark = shelf[-1:].isalpha() and "." not in number and _WORK_MARK.match(rest)
    is_book_number = re.search(r"(?:^|\s)[0-9]-$", shelf) and not ("." in number or rest)
    return "" if is_author_mark or is_book_number else number
