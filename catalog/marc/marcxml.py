"""MARCXML, and its generalisation MarcXchange (ISO 25577), which is read too."""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO

from lxml import etree

from catalog.marc import markup, repairs, streams, xml_files
from catalog.marc.entry import Entry, Found, Report
from catalog.marc.ports import Format, Source
from catalog.marc.record import BOOK_LEADER, DELIMITER, Field, MarcError, Record
from consortium.core import safexml
from consortium.core.problems import Message

NAMESPACE = "http://www.loc.gov/MARC21/slim"

# What the schema allows, which is less than real records hold.
_INDICATOR = "[0-9a-z ]"
_CODE = r"[!-?A-Za-z{}_^`~\[\]\\]"
_TAG = re.compile("00[1-9A-Za-z]|(?!00)(?:[0-9A-Z]{3}|[0-9a-z]{3})")
_LEADER = ["[0-9 ]"] * 5 + ["[0-9A-Za-z ]", "[0-9A-Za-z]"] + ["[0-9A-Za-z ]"] * 3 + ["[2 ]"] * 2
_LEADER += ["[0-9 ]"] * 5 + ["[0-9A-Za-z ]"] * 3 + ["4", "5", "0", "0"]
_VALID_LEADER = re.compile("".join(_LEADER))
_USUAL_FIELD = re.compile(f"{_INDICATOR}{{2}}(?:\x1f[0-9a-z][^\0-\x1f\ufffe\uffff]*)+")


def recognise(head: str) -> bool:
    marks = r"MARC21/slim|marcxchange|zing/srw|OAI-PMH|[<:;](?:leader|controlfield|datafield)\b"
    return head.lstrip().startswith("<") and bool(re.search(marks, head))


def _text(element: etree._Element) -> str:
    return "".join(map(str, element.itertext())) if len(element) else element.text or ""


def _data_field(element: etree._Element, report: Report) -> Field:
    tag = element.get("tag", "")
    ind1, ind2 = element.get("ind1") or " ", element.get("ind2") or " "
    if len(ind1 + ind2) > 2:
        report(Message("An indicator of field %(tag)s was cut to one character.", tag=tag))
    subfields = []
    for child in element:
        code, text = child.get("code") or " ", _text(child)
        if len(code) > 1:  # MarcXchange allows it.
            report(
                Message(
                    "Field %(tag)s has the subfield code “%(code)s”, kept as $? with its name.",
                    tag=tag,
                    code=code[:20],
                )
            )
            code, text = "?", f"{code}={text}"
        subfields.append((code, text))
    return Field.of(tag, ind1[0] + ind2[0], subfields)


def from_element(element: etree._Element, report: Report = lambda _: None) -> Record:
    """The record in a MARCXML or MarcXchange `record` element."""
    leader, fields = None, []
    for child in element:
        name = safexml.local_name(child)
        if name == "datafield":
            fields.append(_data_field(child, report))
        elif name == "controlfield":
            fields.append(Field(child.get("tag", ""), _text(child)))
        elif name == "leader":
            leader = _text(child)
        else:
            report(Message("The element %(name)s is not MARCXML, and was left out.", name=name))
    return repairs.make_record(leader, fields, report)


def _convert(element: etree._Element, report: Report) -> Found | None:
    children = {safexml.local_name(child): child for child in element}
    if "header" in children and "metadata" not in children:
        return None  # OAI-PMH's notice of a deleted record.
    if "recordData" in children and (packed := children["recordData"].text or "").strip():
        element = safexml.parse(packed)
    elif "recordData" in children or "metadata" in children:
        raise MarcError("It is not MARCXML. Ask the server for that schema.")
    return Found(from_element(element, report), "")


def read(stream: IO[bytes], encoding: str, given: bool) -> Iterator[Found]:
    return xml_files.read(streams.texts(stream, encoding), _convert)


def _leader(leader: str, report: Report) -> str:
    if _VALID_LEADER.fullmatch(leader):
        return leader
    places = zip(leader, _LEADER, BOOK_LEADER, strict=True)
    valid = "".join(old if re.fullmatch(allowed, old) else new for old, allowed, new in places)
    if valid[5:9] + valid[17:20] != leader[5:9] + leader[17:20]:
        report(Message("The leader has codes that this format does not allow. They were replaced."))
    return valid


def _data_field_xml(field: Field, report: Report) -> str:
    if _USUAL_FIELD.fullmatch(field.data):
        head, *parts = markup.escape(field.data).split(DELIMITER)
        subfields = [f'<subfield code="{part[0]}">{part[1:]}</subfield>' for part in parts]
    else:
        field = repairs.blank_out(field, markup.ILLEGAL_BETWEEN_DELIMITERS, report)
        field = repairs.regularise(field, report, indicator=_INDICATOR, code=_CODE)
        head = field.head
        subfields = [
            f"<subfield code={markup.quote(code)}>{markup.escape(text)}</subfield>"
            for code, text in field.subfields
        ]
    start = f'<datafield tag="{field.tag}" ind1="{head[0]}" ind2="{head[1]}">'
    return f"{start}{''.join(subfields)}</datafield>"


def record_xml(record: Record, report: Report) -> str:
    """One record, valid against the schema."""
    control: list[str] = []
    data: list[str] = []
    for field in record.fields:
        if not _TAG.fullmatch(field.tag):
            report(Message("MARCXML does not allow the tag %(tag)s: left out.", tag=field.tag))
        elif field.is_control:
            if data:
                report(Message("Field %(tag)s was moved before the data fields.", tag=field.tag))
            text = markup.escape(repairs.blank_out(field, markup.ILLEGAL, report).data)
            control.append(f'<controlfield tag="{field.tag}">{text}</controlfield>')
        else:
            data.append(_data_field_xml(field, report))
    leader = _leader(record.in_unicode().leader, report)
    return (
        f'<record xmlns="{NAMESPACE}"><leader>{leader}</leader>{"".join(control + data)}</record>'
    )


def _entry_xml(entry: Entry, report: Report) -> str:
    return "\n".join(record_xml(record, report) for record in entry.records)


FORMAT = Format(
    label="MARCXML",
    media_type="application/marcxml+xml",
    extension="xml",
    encodings=markup.ENCODINGS,
    sink=partial(markup.sink, "collection", NAMESPACE, _entry_xml),
    source=Source(recognise, xml_files.detect_encoding, read),
)
