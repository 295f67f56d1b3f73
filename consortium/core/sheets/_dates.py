"""Dates as people spell them."""

import datetime
import re
import unicodedata

from consortium.core.sheets._cells import SheetError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"(?:t|\s+)(?:오전|오후)?\s*[0-9]{1,2}:[0-9]{2}.*")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


def parse_date(text: str) -> datetime.date:
    """Read a date, ignoring a time after it. One that could be read two ways is refused."""
    typed = _TIME.sub("", unicodedata.normalize("NFKC", text[:100]).strip().casefold())
    if re.fullmatch(r"[1-6][0-9]{4}(\.[0-9]+)?", typed):  # a date cell that lost its format
        return _EXCEL_EPOCH + datetime.timedelta(int(typed[:5]))
    try:
        return datetime.date(*_year_month_day(typed))
    except SheetError:
        raise
    except (ValueError, OverflowError):
        raise SheetError(
            "“%(text)s” is not a date. Write it as 2024-03-01.", text=text[:40]
        ) from None


def _year_month_day(typed: str) -> tuple[int, int, int]:
    numbers = re.findall(r"[0-9]+", typed)
    months = [_MONTHS.index(w[:3]) + 1 for w in re.findall("[a-z]{3,}", typed) if w[:3] in _MONTHS]
    match numbers, months:
        case [compact], [] if len(compact) in (8, 14):
            return int(compact[:4]), int(compact[4:6]), int(compact[6:8])
        case [year, day], [month] if len(year) == 4:
            return int(year), month, int(day)
        case [day, year], [month] if len(year) == 4:
            return int(year), month, int(day)
        case [day, year], [month] if len(year) == 2:  # Excel's 01-Mar-24
            return int(year) + (2000 if int(year) < 50 else 1900), month, int(day)
        case [year, month_number, day], [] if len(year) == 4:
            return int(year), int(month_number), int(day)
        case [first, second, year], [] if len(year) == 4:
            low, high = sorted((int(first), int(second)))
            if 0 < low < high <= 12:
                raise SheetError(
                    "In “%(text)s” day and month cannot be told apart. Write it as 2024-03-01.",
                    text=typed[:40],
                )
            return int(year), low, high
    raise ValueError(typed)
