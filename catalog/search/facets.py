"""What the matches of a search can be narrowed by, with the number of titles under each."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.utils.translation import get_language, pgettext, pgettext_lazy
from django.utils.translation import gettext as _

from catalog.search.results import Found
from consortium.models import Library

# The ten main classes of the Korean Decimal Classification. The captions of other schemes belong
# to their publishers, so those go by number.
_KDC = (
    pgettext_lazy("KDC", "General works"),
    pgettext_lazy("KDC", "Philosophy"),
    pgettext_lazy("KDC", "Religion"),
    pgettext_lazy("KDC", "Social sciences"),
    pgettext_lazy("KDC", "Natural sciences"),
    pgettext_lazy("KDC", "Technology"),
    pgettext_lazy("KDC", "Arts"),
    pgettext_lazy("KDC", "Language"),
    pgettext_lazy("KDC", "Literature"),
    pgettext_lazy("KDC", "History"),
)


class Choice(NamedTuple):
    label: str
    titles: int
    filters: dict[str, Any]  # the search's parameters that choose it


def facets_of(matches: Sequence[Found]) -> dict[str, list[Choice]]:
    groups = [found.group for found in matches]

    def top(key: Callable[[Found], Any]) -> list[tuple[Any, int]]:
        pairs = dict.fromkeys(zip(map(key, matches), groups, strict=True))
        return Counter(value for value, _group in pairs if value).most_common()

    holders = top(lambda found: found.is_held and found.library)
    libraries = Library.objects.in_bulk([pk for pk, _titles in holders])
    years = [found.year for found in matches if found.year]
    span = 1 if years and max(years) - min(years) < 10 else 10
    periods = sorted(top(lambda found: found.year and found.year // span * span), reverse=True)
    return {
        "library": [
            Choice(str(libraries[pk]), n, {"library": libraries[pk].code}) for pk, n in holders
        ],
        "class": [
            Choice(class_name(code), n, {"main_class": code})
            for code, n in sorted(top(lambda found: found.main_class))
        ],
        "year": [
            Choice(period_name(y, y + span - 1), n, {"year_from": y, "year_to": y + span - 1})
            for y, n in periods
        ],
        "language": [
            Choice(language_name(code), n, {"language": code})
            for code, n in top(lambda found: found.language)
        ],
    }


def class_name(code: str) -> str:
    scheme, top = code[:3].upper(), code[3:].upper()
    if scheme == "KDC":
        return f"{top}00 {_KDC[int(top)]}"
    return f"{scheme} {top}00" if top.isdigit() else f"{scheme} {top}"


def period_name(first: int | None, last: int | None) -> str:
    if first == last:
        return str(first)
    if first and first % 10 == 0 and last == first + 9:
        return pgettext("decade", "%(year)ss") % {"year": first}
    return f"{first or ''}–{last or ''}"


def language_name(code: str) -> str:
    """A MARC language code in the reader's language."""
    from babel import Locale  # slow to import, and only pages need it
    from babel.core import get_global

    if code in ("und", "zxx"):
        return _("No language given")
    known = get_global("language_aliases").get(code, code).partition("_")[0]
    return str(Locale((get_language() or "en")[:2]).languages.get(known, code))
