"""What a record says about a title, in plain values, by the rules of its dialect."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from catalog.marc import scripts
from catalog.marc.names import names_in, names_in_heading
from catalog.marc.punctuation import balanced, bare, plain
from catalog.marc.record import Dialect, Field, Record
from consortium.codes.isbn import find_isbns
from consortium.core.problems import gettext_noop

MATERIALS = {
    "book": gettext_noop("Book"),
    "serial": gettext_noop("Serial"),
    "old_book": gettext_noop("Old book"),
    "manuscript": gettext_noop("Manuscript"),
    "score": gettext_noop("Musical score"),
    "map": gettext_noop("Map"),
    "video": gettext_noop("Video recording"),
    "sound": gettext_noop("Sound recording"),
    "image": gettext_noop("Picture"),
    "electronic": gettext_noop("Electronic resource"),
    "other": gettext_noop("Other material"),
}
_MATERIAL_CODES = {
    **dict.fromkeys("a ", "book"),
    **dict.fromkeys("cd", "score"),
    **dict.fromkeys("ef", "map"),
    **dict.fromkeys("ij", "sound"),
    "g": "video",
    "k": "image",
    "m": "electronic",
    "t": "manuscript",
    "w": "old_book",
}

NAME_TAGS = ("100", "110", "111", "700", "710", "711")
SUBJECT_TAGS = ("600", "610", "611", "630", "648", "650", "651", "653", "655")
CLASS_SCHEMES = {
    Dialect.KORMARC: {"056": "kdc", "082": "ddc", "080": "udc", "050": "lcc", "090": "local"},
    Dialect.MARC21: {"082": "ddc", "050": "lcc", "080": "udc", "090": "local"},
}
_SERIES_TAGS = ("440", "490", "830")
_OTHER_TITLES = ("130", "240", "242", "246", "730", "740")
_VARIANT_TITLES = {Dialect.MARC21: _OTHER_TITLES, Dialect.KORMARC: (*_OTHER_TITLES, "930", "940")}
_VARIANT_NAMES = {Dialect.MARC21: (), Dialect.KORMARC: ("900", "910", "911")}
_TITLE_MARKS = {"a": " ; ", "b": " : ", "n": ". ", "p": ". "}

_YEAR = re.compile(r"(?<![0-9])(?:1[0-9]|20)[0-9]{2}(?![0-9])")
_LANGUAGE = re.compile("[a-z]{3}")
_PREFIX = re.compile(r"\([^()]*\)\s*(?=\S)")
_SET = re.compile(r"\bset\b|세트|셋트|전집|[전全] ?[0-9]+ ?[권책卷冊]", re.IGNORECASE)
# The usual field: one number, perhaps with its add-on code and price, and no word about a set.
_LONE_ISBN = re.compile("  \x1fa([0-9X]++)[ :]*+(?>(?:\x1f[cg][^\x1f]*+)*)")
_ISBN_LIKE = re.compile("[0-9][0-9-]{7,15}[0-9Xx]")
_ISSN = re.compile("([0-9]{4})-?([0-9]{3}[0-9X])")

_Groups = dict[str, list[Field]]


class Description(NamedTuple):
    control_number: str
    title: str
    title_proper: str
    sort_title: str
    volume: str
    responsibility: str
    names: tuple[str, ...]
    publisher: str
    place: str
    year: int | None
    edition: str
    language: str
    extent: str
    series: tuple[str, ...]
    isbns: tuple[str, ...]
    set_isbns: tuple[str, ...]
    other_isbns: tuple[str, ...]
    issns: tuple[str, ...]
    class_numbers: tuple[tuple[str, str], ...]
    subjects: tuple[str, ...]
    variant_titles: tuple[str, ...]
    variant_names: tuple[str, ...]
    material: str


def describe(record: Record, dialect: Dialect | str) -> Description:
    if not isinstance(dialect, Dialect):
        dialect = Dialect(dialect)
    groups = record.by_tag()
    if "880" in groups:
        groups = scripts.filled(record).by_tag()
    title_field = _first(groups, "245")
    title = title_of(title_field)
    imprint = _imprint(groups)
    fixed = _first(groups, "008").data
    isbns, set_isbns, other_isbns = _isbns(groups.get("020", ()), dialect)
    variant_titles, variant_names = _variants(groups, dialect)
    return Description(
        control_number=plain(_first(groups, "001").data),
        title=title,
        title_proper=bare(title_field.get("a")) or title,
        sort_title=title[nonfiling(title_field, title, dialect) :].lstrip(" [\"'"),
        volume=bare(title_field.get("n")),
        responsibility=responsibility(title_field, dialect),
        names=_names(groups, title_field, dialect),
        publisher=balanced(bare(imprint.get("b"))),
        place=balanced(bare(imprint.get("a"))),
        year=_year(fixed, imprint),
        edition=balanced(_text(groups, "250")),
        language=_language(fixed, groups),
        extent=_text(groups, "300"),
        series=_unique([bare(field.get("a")) for field in _each(groups, _SERIES_TAGS)]),
        isbns=isbns,
        set_isbns=set_isbns,
        other_isbns=other_isbns,
        issns=_issns(groups["022"]) if "022" in groups else (),
        class_numbers=_class_numbers(groups, dialect),
        subjects=_unique([text for f in _each(groups, SUBJECT_TAGS) for text in subjects_of(f)]),
        variant_titles=variant_titles,
        variant_names=variant_names,
        material=_material(record.leader),
    )


class Written(NamedTuple):
    """What identifies a record that has no number, with nothing filled in or tidied."""

    title: str
    publication: tuple[str, str, str]  # edition, publisher and year
    names: tuple[str, ...]
    statements: list[str]
    isbns: tuple[str, ...]


def as_written(record: Record, dialect: Dialect) -> Written:
    groups = record.by_tag()
    title, imprint = _first(groups, "245"), _imprint(groups)
    year = _year(_first(groups, "008").data, imprint)
    return Written(
        title=title_of(title),
        publication=(_text(groups, "250"), bare(imprint.get("b")), str(year)),
        names=_unique([name_of(field) for field in _each(groups, NAME_TAGS)]),
        statements=title.get_all("de"),
        isbns=_isbns(groups.get("020", ()), dialect)[0],
    )


def title_of(field: Field) -> str:
    title = previous = ""
    for code, text in field.subfields:
        if code in _TITLE_MARKS and (part := bare(text)):
            if title:
                mark = " = " if previous.rstrip().endswith("=") else _TITLE_MARKS[code]
                part = title.removesuffix(mark.rstrip()) + mark + part
            title = part
        previous = text
    return title or bare(field.get("k"))


def nonfiling(field: Field, title: str, dialect: Dialect) -> int:
    """How many characters sorting skips. KORMARC brackets them, and MARC 21 counts them."""
    if dialect is Dialect.KORMARC:
        return prefix.end() if (prefix := _PREFIX.match(title)) else 0
    count = max("0123456789".find(field.ind2), 0)
    # The count may include an accent that is now composed, or be plainly wrong.
    while count > 0 and (count >= len(title) or title[count - 1].isalnum()):
        count -= 1
    return count


def responsibility(field: Field, dialect: Dialect) -> str:
    statements = field.get_all("dec" if dialect is Dialect.KORMARC else "c")
    return " ; ".join(filter(None, map(bare, statements)))


def name_of(field: Field) -> str:
    if field.tag[1:] == "10":
        return ". ".join(filter(None, map(bare, field.get_all("ab"))))
    return bare(field.get("a"))


def subjects_of(field: Field) -> list[str]:
    """Each keyword of a 653. Any other field is one heading, with its subdivisions."""
    terms = filter(None, map(bare, field.get_all("abtvxyz")))
    return list(terms) if field.tag == "653" else [" -- ".join(terms)]


def _first(groups: _Groups, tag: str) -> Field:
    return groups[tag][0] if tag in groups else _NOTHING


_NOTHING = Field("", "")


def _text(groups: _Groups, tag: str) -> str:
    return bare(groups[tag][0].get("a")) if tag in groups else ""


def _each(groups: _Groups, tags: Iterable[str]) -> list[Field]:
    fields = []
    for tag in tags:
        if tag in groups:
            fields += groups[tag]
    return fields


def _unique(texts: Sequence[str]) -> tuple[str, ...]:
    if len(texts) < 2:
        return (texts[0],) if texts and texts[0] else ()
    return tuple(dict.fromkeys(filter(None, texts)))


def _imprint(groups: _Groups) -> Field:
    if "260" in groups:
        return groups["260"][0]
    published = (field for field in groups.get("264", ()) if field.ind2 == "1")
    return next(published, _first(groups, "264"))


def _year(fixed: str, imprint: Field) -> int | None:
    """Where the two differ the imprint is believed: 008 often holds a system's default."""
    printed, coded = _YEAR.findall(imprint.get("c")), fixed[7:11]
    if printed:
        return int(coded if coded in printed else printed[0])
    return int(coded) if _YEAR.match(coded) else None


def _language(fixed: str, groups: _Groups) -> str:
    if _LANGUAGE.fullmatch(code := fixed[35:38].lower()):
        return code
    code = _first(groups, "041").get("a")[:3].lower()
    return code if _LANGUAGE.fullmatch(code) else ""


def _material(leader: str) -> str:
    material = _MATERIAL_CODES.get(leader[6], "other")
    return "serial" if material == "book" and leader[7] in "bis" else material


def _named_in(field: Field) -> list[str]:
    if (heading := name_of(field)) == "<>":
        return []
    return names_in_heading(heading) if field.tag[1:] == "00" else [heading]


def _names(groups: _Groups, title: Field, dialect: Dialect) -> tuple[str, ...]:
    names = _unique([name for field in _each(groups, NAME_TAGS) for name in _named_in(field)])
    if names or dialect is Dialect.MARC21:
        return names
    return _unique([name for statement in title.get_all("de") for name in names_in(statement)])


def _isbns(fields: Iterable[Field], dialect: Dialect) -> tuple[tuple[str, ...], ...]:
    """The title's own ISBNs, its set's, and those that are cancelled or invalid."""
    own: list[str] = []
    sets: list[str] = []
    others: list[str] = []
    for field in fields:
        if (lone := _LONE_ISBN.fullmatch(field.data)) and (isbns := find_isbns(lone[1])):
            own += isbns
            continue
        # One KORMARC field may give a volume's number and its set's; then the words tell which.
        worded = any(map(_SET.search, field.get_all("a")))
        flagged = (dialect is Dialect.KORMARC and field.ind1 == "1") or _SET.search(field.get("q"))
        for code, text in field.subfields:
            if code == "a" and (isbns := find_isbns(text)):
                (sets if (_SET.search(text) if worded else flagged) else own).extend(isbns)
            elif code in ("a", "z"):
                others += find_isbns(text) or [n.replace("-", "") for n in _ISBN_LIKE.findall(text)]
    return _unique([isbn for isbn in own if isbn not in sets]), _unique(sets), _unique(others)


def _issns(fields: Iterable[Field]) -> tuple[str, ...]:
    return _unique(["-".join(found) for f in fields for found in _ISSN.findall(f.get("a"))])


def class_numbers_of(field: Field, scheme: str) -> list[str]:
    numbers = map(plain, field.get_all("a"))
    if scheme == "ddc":  # Slashes and primes only mark where the number may be shortened.
        return [number.replace("/", "").replace("'", "") for number in numbers]
    return list(numbers)


def _class_numbers(groups: _Groups, dialect: Dialect) -> tuple[tuple[str, str], ...]:
    found: dict[tuple[str, str], None] = {}
    for tag, scheme in CLASS_SCHEMES[dialect].items():
        for field in groups.get(tag, ()):
            for number in filter(None, class_numbers_of(field, scheme)):
                found[scheme, number] = None
    # MARC 21 has no field for KDC, and names it as the source of an "other" number.
    for field in groups.get("084", ()):
        if field.get("2")[:3] == "kdc" and (number := plain(field.get("a"))):
            found["kdc", number] = None
    return tuple(found)


def _variants(groups: _Groups, dialect: Dialect) -> tuple[tuple[str, ...], tuple[str, ...]]:
    titles = list(map(title_of, _each(groups, _VARIANT_TITLES[dialect])))
    names = list(map(name_of, _each(groups, _VARIANT_NAMES[dialect])))
    if dialect is Dialect.KORMARC:
        titles += map(bare, _first(groups, "245").get_all("x"))
        for field in groups.get("507", ()):
            titles.append(bare(field.get("t")))
    for field in groups.get("880", ()):
        linked = field.get("6")[:3]
        if linked in NAME_TAGS:
            names.append(name_of(Field(linked, field.data)))
        elif linked == "245" or linked in _OTHER_TITLES:
            titles.append(title_of(field))
    return _unique(titles), _unique(names)
