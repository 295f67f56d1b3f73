"""MODS 3.8, after the Library of Congress's mapping, with KORMARC's fields in their own senses."""

import re
from collections.abc import Iterator
from functools import partial
from urllib.parse import quote

from catalog.marc import crosswalk, description, markup, systems
from catalog.marc.crosswalk import phrase
from catalog.marc.description import CLASS_SCHEMES, NAME_TAGS, SUBJECT_TAGS, Description
from catalog.marc.entry import Entry, Report
from catalog.marc.holdings import copies
from catalog.marc.markup import group, leaf
from catalog.marc.ports import Format
from catalog.marc.punctuation import bare, plain
from catalog.marc.record import Dialect, Field, Record

NAMESPACE = "http://www.loc.gov/mods/v3"

_RESOURCE_TYPES = {
    "score": "notated music",
    "map": "cartographic",
    "video": "moving image",
    "sound": "sound recording",
    "image": "still image",
    "electronic": "software, multimedia",
    "other": "mixed material",
}
_OTHER_TITLES = {"130": "uniform", "240": "uniform", "730": "uniform", "242": "translated"}
_OTHER_TITLES |= {"246": "alternative", "740": "alternative"}
_NAME_TYPES = {"00": "personal", "10": "corporate", "11": "conference"}
_NOTES = {"505": "tableOfContents", "520": "abstract", "521": "targetAudience"}
_NOTES |= {"506": "accessCondition", "540": "accessCondition"}
_SUBJECT_TERMS = {"648": "temporal", "651": "geographic", "655": "genre"}
_SUBDIVISIONS = {"v": "genre", "x": "topic", "y": "temporal", "z": "geographic"}
_RELATIONS = {"773": "host", "775": "otherVersion", "776": "otherFormat", "780": "preceding"}
_RELATIONS |= {"785": "succeeding", "765": "original"}
_SERIES = ("440", "490", "830")
_URI_PART = r"(?:[^%#\[\]]|%[0-9A-Fa-f]{2})*"
_URI = re.compile(
    rf"[A-Za-z][A-Za-z0-9+.-]*:(?://[\w.-]+(?::[0-9]{{1,5}})?(?![^/?#])|(?!//)){_URI_PART}"
    rf"(?:#{_URI_PART})?"
)

_HELD = {
    dialect: crosswalk.holding(
        (("001", "003", "005", "008", "010", "022", "035", "040", "041", "250"), "a"),
        (("020",), "az"),
        (("024", *CLASS_SCHEMES[dialect]), "a2"),
        (NAME_TAGS, "abcde4"),
        (("245",), "abnpdex" if dialect is Dialect.KORMARC else "abnpc"),
        (_OTHER_TITLES, "abnp"),
        (("260", "264"), "abc"),
        (("300",), "abce"),
        (_SERIES, "anpv"),
        (crosswalk.NOTE_TAGS, crosswalk.NOTE_CODES),
        (SUBJECT_TAGS, "abcdtvxyz"),
        (_RELATIONS, "t"),
        (("856",), "u"),
        (("049",), "lvcf" if dialect is Dialect.KORMARC else ""),
    )
    for dialect in Dialect
}


def _each(name: str, field: Field, codes: str, /, **attributes: str) -> str:
    return "".join(leaf(name, bare(text), **attributes) for text in field.get_all(codes))


def _title(field: Field, dialect: Dialect, kind: str = "") -> str:
    title = " ; ".join(map(bare, field.get_all("a")))
    skip = description.nonfiling(field, title, dialect) if field.tag == "245" else 0
    return group(
        "titleInfo",
        leaf("nonSort", title[:skip]),
        leaf("title", title[skip:]),
        _each("subTitle", field, "b"),
        _each("partNumber", field, "nv"),
        _each("partName", field, "p"),
        type=kind,
    )


def _titles(record: Record, dialect: Dialect) -> Iterator[str]:
    for field in record.get_all("245"):
        yield _title(field, dialect)
        for parallel in field.get_all("x" if dialect is Dialect.KORMARC else ""):
            yield group("titleInfo", leaf("title", bare(parallel)), type="translated")
        statement = description.responsibility(field, dialect)
        yield leaf("note", statement, type="statement of responsibility")
    yield from (_title(f, dialect, _OTHER_TITLES[f.tag]) for f in record.get_all(*_OTHER_TITLES))


def _name(field: Field) -> str:
    roles = _each("roleTerm", field, "e", type="text")
    roles += _each("roleTerm", field, "4", type="code", authority="marcrelator")
    return group(
        "name",
        _each("namePart", field, "ab"),
        _each("namePart", field, "c", type="termsOfAddress" if field.tag[1:] == "00" else ""),
        _each("namePart", field, "d", type="date"),
        group("role", roles),
        type=_NAME_TYPES[field.tag[1:]],
        usage="primary" if field.tag < "200" else "",
    )


def _origin(record: Record, about: Description) -> str:
    place = leaf("placeTerm", record.value("008")[15:18].strip(" |"), type="code")
    imprints = record.get_all("260", "264")
    return group(
        "originInfo",
        group("place", place),
        *(group("place", _each("placeTerm", field, "a", type="text")) for field in imprints),
        *(_each("publisher", field, "b") + _each("dateIssued", field, "c") for field in imprints),
        leaf("dateIssued", str(about.year or ""), encoding="w3cdtf", keyDate="yes"),
        *(_each("edition", field, "a") for field in record.get_all("250")),
        leaf("issuance", "serial" if about.material == "serial" else "monographic"),
    )


def _subject(field: Field) -> str:
    if field.tag == "653":
        return "".join(group("subject", leaf("topic", bare(t))) for t in field.get_all("a"))
    if field.tag[1:] in _NAME_TYPES:
        heading = _name(field) + group("titleInfo", _each("title", field, "t"))
    elif field.tag == "630":
        heading = group("titleInfo", _each("title", field, "a"))
    else:
        heading = leaf(_SUBJECT_TERMS.get(field.tag, "topic"), phrase(field, "abcd"))
    parts = (leaf(_SUBDIVISIONS[c], bare(t)) for c, t in field.subfields if c in _SUBDIVISIONS)
    return group("subject", heading, *parts, authority="lcsh" if field.ind2 == "0" else "")


def _identifiers(record: Record, about: Description) -> Iterator[str]:
    yield from (leaf("identifier", isbn, type="isbn") for isbn in about.isbns)
    yield from (leaf("identifier", isbn, type="isbn", invalid="yes") for isbn in about.other_isbns)
    for isbn in about.set_isbns:
        yield group("relatedItem", leaf("identifier", isbn, type="isbn"), type="host")
    kinds = {"010": "lccn", "022": "issn", "024": "", "035": "local"}
    for field in record.get_all(*kinds):
        yield leaf("identifier", plain(field.get("a")), type=kinds[field.tag] or field.get("2"))


def _location(entry: Entry) -> str:
    held = (
        group(
            "copyInformation",
            leaf("subLocation", " ".join(filter(None, (copy.branch, copy.location)))),
            leaf("shelfLocator", copy.call_number),
            leaf("itemIdentifier", copy.barcode, type="barcode"),
        )
        for copy in copies(entry)
    )
    links = (leaf("url", _uri(u)) for f in entry.record.get_all("856") for u in f.get_all("u"))
    return group("location", *links, group("holdingSimple", *held))


def _uri(text: str) -> str:
    """Links are typed by hand, and the schema refuses what is no URI."""
    text = plain(text)
    return text if _URI.fullmatch(text) else quote(text)


def _elements(entry: Entry) -> Iterator[str]:
    dialect, record = entry.dialect, crosswalk.unlinked(entry.record)
    about = description.describe(entry.record, dialect)
    yield from _titles(record, dialect)
    yield from map(_name, record.get_all(*NAME_TAGS))
    yield leaf("typeOfResource", _RESOURCE_TYPES.get(about.material, "text"))
    yield _origin(record, about)
    for code in dict.fromkeys([about.language, *(record.get("041") or Field("", "")).get_all("a")]):
        yield group("language", leaf("languageTerm", code, type="code", authority="iso639-2b"))
    for field in record.get_all("300"):
        yield group("physicalDescription", leaf("extent", phrase(field, "abce")))
    for field in record.get_all(*crosswalk.NOTE_TAGS):
        yield leaf(_NOTES.get(field.tag, "note"), crosswalk.note(field))
    yield from map(_subject, record.get_all(*SUBJECT_TAGS))
    for field in record.get_all(*CLASS_SCHEMES[dialect]):
        scheme = CLASS_SCHEMES[dialect][field.tag]
        for number in description.class_numbers_of(field, scheme):
            yield leaf("classification", number, authority=scheme, edition=field.get("2"))
    for field in record.get_all(*_SERIES):
        yield group("relatedItem", _title(field, dialect), type="series")
    for field in record.get_all(*_RELATIONS):
        title = group("titleInfo", _each("title", field, "t"))
        yield group("relatedItem", title, type=_RELATIONS[field.tag])
    yield from _identifiers(record, about)
    yield _location(entry)
    yield group(
        "recordInfo",
        leaf("recordContentSource", record.value("040", "a")),
        leaf("recordCreationDate", record.value("008")[:6].strip(), encoding="marc"),
        leaf("recordChangeDate", record.value("005"), encoding="iso8601"),
        leaf("recordIdentifier", about.control_number, source=record.value("003")),
        leaf("recordOrigin", f"Converted from {dialect.label}"),
    )


def _copy_codes(system: systems.System) -> str:
    return "".join(system.codes[name] for name in ("barcode", "call_number", "location", "branch"))


def record_xml(entry: Entry, report: Report) -> str:
    held = _HELD[entry.dialect]
    if sources := {(copy.source, copy.system) for copy in copies(entry) if copy.source != "049"}:
        held = held | {"852": _copy_codes(systems.LOCATION)}
        held |= {
            tag: _copy_codes(systems.BY_NAME.get(name, systems.ITEM))
            for tag, name in sorted(sources)
        }
    crosswalk.report_rest(entry, held, "MODS", report)
    return group("mods", *_elements(entry), xmlns=NAMESPACE, version="3.8")


FORMAT = Format(
    label="MODS",
    media_type="application/mods+xml",
    extension="xml",
    encodings=markup.ENCODINGS,
    sink=partial(markup.sink, "modsCollection", NAMESPACE, record_xml),
)
