"""A record from plain values, such as a spreadsheet's row."""

import re
from collections.abc import Iterable

from catalog.marc.description import CLASS_SCHEMES
from catalog.marc.punctuation import plain, punctuated
from catalog.marc.record import Dialect, Field, Record

_LEADERS = {
    Dialect.KORMARC: "00000nam a2200000 c 4500",
    Dialect.MARC21: "00000nam a2200000 i 4500",
}
_ARTICLE = re.compile(r"(?:the|an?) (?=\S)", re.IGNORECASE)


def title_indicators(title: str, dialect: Dialect, *, main_entry: bool = False) -> str:
    if dialect is Dialect.KORMARC:
        return "20" if title.startswith("(") else "10" if main_entry else "00"
    article = _ARTICLE.match(title)
    return f"{main_entry:d}{article.end() if article else 0}"


def build_record(
    dialect: Dialect | str,
    *,
    title: str,
    subtitle: str = "",
    volume: str = "",
    responsibility: str = "",
    names: Iterable[str] = (),
    publisher: str = "",
    place: str = "",
    year: str | int = "",
    edition: str = "",
    isbn: str = "",
    set_isbn: str = "",
    isbn_addition: str = "",
    class_number: str = "",
    class_scheme: str = "kdc",
    language: str = "",
    subjects: Iterable[str] = (),
    series: str = "",
    control_number: str = "",
) -> Record:
    """A book's record. The same values always give the same record."""
    dialect = Dialect(dialect)
    korean = dialect is Dialect.KORMARC
    class_tags = {scheme: tag for tag, scheme in CLASS_SCHEMES[dialect].items()}
    class_tag = class_tags.get(class_scheme, "084")
    source = class_scheme if class_tag == "084" and class_number else ""
    statement = ("d" if korean else "c", responsibility)
    wanted = [
        ("020", "  ", [("a", isbn), ("g", isbn_addition if korean else "")]),
        ("020", "1 ", [("a", set_isbn and f"{set_isbn} (세트)")])
        if korean
        else ("020", "  ", [("a", set_isbn), ("q", set_isbn and "set")]),
        (class_tag, "04" if class_tag == "082" else "  ", [("a", class_number), ("2", source)]),
        (
            "245",
            title_indicators(title, dialect),
            [("a", title), ("b", subtitle), ("n", volume), statement]
            if korean
            else [("a", title), ("n", volume), ("b", subtitle), statement],
        ),
        ("250", "  ", [("a", edition)]),
        ("260", "  ", [("a", place), ("b", publisher), ("c", str(year))]),
        ("490", "00" if korean else "0 ", [("a", series)]),
        ("653", "  ", [("a", subject) for subject in subjects]),
        *(("700", "1 ", [("a", name)]) for name in names),
    ]
    fields = [Field("001", plain(control_number))] if control_number else []
    fields.append(Field("008", fixed_data(str(year), language)))
    built = (punctuated(tag, indicators, values, dialect) for tag, indicators, values in wanted)
    return Record(_LEADERS[dialect], (*fields, *(field for field in built if field.subfields)))


def fixed_data(year: str, language: str) -> str:
    """Field 008 of a book of which nothing else is known."""
    found = re.search("[0-9]{4}", year)
    dates = f"s{found[0]}    " if found else "nuuuuuuuu"
    return f"{'':6}{dates}xx {'':17}{plain(language)[:3]:3}  "
