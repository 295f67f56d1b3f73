"""Simple Dublin Core, in the wrappers of OAI-PMH and of SRU."""

from collections.abc import Iterator
from functools import partial

from catalog.marc import crosswalk, markup
from catalog.marc.description import (
    CLASS_SCHEMES,
    NAME_TAGS,
    SUBJECT_TAGS,
    describe,
    name_of,
)
from catalog.marc.entry import Entry, Report
from catalog.marc.ports import Format
from catalog.marc.punctuation import plain
from catalog.marc.record import Dialect

WRAPPERS = {
    "oai_dc": "http://www.openarchives.org/OAI/2.0/oai_dc/",
    "srw_dc": "info:srw/schema/1/dc-schema",
}
_ELEMENTS = "http://purl.org/dc/elements/1.1/"
_TYPES = {
    "map": "Image",
    "video": "MovingImage",
    "sound": "Sound",
    "image": "StillImage",
    "electronic": "Software",
    "other": "PhysicalObject",
}
_HELD = {
    dialect: crosswalk.holding(
        (("008", "020", "022", "250"), "a"),
        (("024",), "a2"),
        (CLASS_SCHEMES[dialect], "a"),
        (NAME_TAGS, "ab"),
        (("245",), "abnpdex" if dialect is Dialect.KORMARC else "abnpc"),
        (("130", "240", "242", "246", "730", "740"), "abnp"),
        (("260", "264"), "bc"),
        (("300",), "abce"),
        (("440", "490", "830"), "a"),
        (crosswalk.NOTE_TAGS, crosswalk.NOTE_CODES),
        (SUBJECT_TAGS, "abtvxyz"),
        (("856",), "u"),
    )
    for dialect in Dialect
}


def _statements(entry: Entry) -> Iterator[tuple[str, str]]:
    about = describe(entry.record, entry.dialect)
    record = crosswalk.unlinked(entry.record)
    yield from (("title", title) for title in (about.title, *about.variant_titles))
    # Korean records seldom have a main entry, so an added entry is as likely to be the author.
    added = "contributor" if record.get_all("100", "110", "111") else "creator"
    names = [(f.tag < "200", name_of(f)) for f in record.get_all(*NAME_TAGS)]
    for main, name in names or [(True, name) for name in about.names]:
        yield "creator" if main else added, name
    yield from (("subject", subject) for subject in about.subjects)
    yield from (("subject", number) for _, number in about.class_numbers)
    yield from (("description", text) for text in (about.responsibility, about.edition))
    for field in record.get_all(*crosswalk.NOTE_TAGS):
        yield "rights" if field.tag in ("506", "540") else "description", crosswalk.note(field)
    yield from (("publisher", crosswalk.phrase(f, "b")) for f in record.get_all("260", "264"))
    yield "date", str(about.year or "")
    yield "type", _TYPES.get(about.material, "Text")
    yield from (("format", crosswalk.phrase(field, "abce")) for field in record.get_all("300"))
    yield from (("identifier", f"urn:isbn:{isbn}") for isbn in about.isbns)
    yield from (("identifier", f"urn:issn:{issn}") for issn in about.issns)
    for field in record.get_all("024"):
        scheme = field.get("2") + ":" if field.get("2") in ("doi", "hdl") else ""
        yield "identifier", scheme + plain(field.get("a"))
    yield from (("identifier", plain(u)) for f in record.get_all("856") for u in f.get_all("u"))
    yield "language", about.language
    yield from (("relation", series) for series in about.series)
    yield from (("relation", f"urn:isbn:{isbn}") for isbn in about.set_isbns)


def record_xml(entry: Entry, report: Report, wrapper: str = "oai_dc") -> str:
    crosswalk.report_rest(entry, _HELD[entry.dialect], "Dublin Core", report)
    elements = (markup.leaf(f"dc:{name}", text) for name, text in dict.fromkeys(_statements(entry)))
    namespaces = {f"xmlns:{wrapper}": WRAPPERS[wrapper], "xmlns:dc": _ELEMENTS}
    return markup.group(f"{wrapper}:dc", *elements, **namespaces)


FORMAT = Format(
    label="Dublin Core",
    media_type="application/xml",
    extension="xml",
    encodings=markup.ENCODINGS,
    sink=partial(markup.sink, "collection", "", record_xml),
)
