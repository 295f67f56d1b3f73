import json
import re
from xml.sax.saxutils import escape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog import marc
from catalog.marc import Entry, MarcError
from tests.catalog.marc.helpers import (
    contents,
    korean,
    read,
    regular_records,
    samguk,
    western,
    wild_records,
    write,
)

BOOKS = [samguk(number) for number in (1, 2, 3)]
READABLE = ["marc", "marcxml", "json", "mrk", "opac"]


@pytest.mark.parametrize(
    ("form", "encoding"), [(form, e) for form in READABLE for e in marc.FORMATS[form].encodings]
)
def test_every_form_reads_back_in_every_encoding(form, encoding):
    books = [*BOOKS, korean("245 00$a똠방각하 & <李>")]
    data, losses = write(books, form, encoding)
    assert (marc.detect_format(data), losses) == (form, [])
    assert contents(read(data)) == contents(books)


@settings(max_examples=40)
@given(regular_records, st.sampled_from(["marc", "marcxml", "json", "mrk"]))
def test_a_regular_record_loses_nothing(record, form):
    data, losses = write([Entry.of(record, "marc21")], form)
    assert (contents(read(data, format=form)), losses) == ([record.fields], [])


@settings(max_examples=150)
@given(wild_records, st.sampled_from(READABLE))
def test_any_record_reads_back_or_its_loss_is_reported(record, form):
    data, losses = write([Entry.of(record, "kormarc")], form)
    assert losses or contents(read(data, format=form)) == [record.fields]


@settings(max_examples=150)
@given(st.sampled_from(READABLE), st.integers(0, 3000), st.integers(0, 9), st.binary(max_size=4))
def test_damage_is_refused_or_read_but_never_crashes(form, at, cut, noise):
    data = write(BOOKS[:2], form)[0]
    at %= len(data)
    try:
        items = read(data[:at] + noise + data[at + cut :], format=form)
    except MarcError as error:
        items = [error]
    for entry in (item for item in items if isinstance(item, Entry)):
        assert marc.load(entry.data, entry.encoding, entry.dialect).records == entry.records
        assert "\0" not in marc.describe(entry.record, entry.dialect).title
        assert all(copy.barcode for copy in marc.copies(marc.public(entry)))


@pytest.mark.parametrize(
    ("form", "old", "new"),
    [
        ("marcxml", "KMO000000002", "KMO\x01"),
        ("marcxml", "KMO000000002", "A & B"),
        ("marcxml", "KMO000000002", "<a>" * 70 + "</a>" * 70),
        ("json", '"KMO000000002"', '"KMO'),
        ("json", '"KMO000000002"', "2"),
        ("json", '"KMO000000002"', "[" * 5000),
        ("mrk", "KMO000000002", "KMO\n=24 x"),
    ],
    ids=range(7),
)
def test_a_broken_record_is_set_aside_with_its_line_and_text(form, old, new):
    text = write(BOOKS, form)[0].decode().replace(old, new)
    first, broken, last = read(text.encode())
    assert contents([first, last]) == contents(BOOKS[::2])
    assert new.encode() in broken.data
    assert text.split("\n")[broken.line - 1].startswith(broken.data.decode()[:10])


def sru(payload):
    return (
        '<s:searchRetrieveResponse xmlns:s="http://www.loc.gov/zing/srw/"><s:records><s:record>'
        f"<s:recordData>{payload}</s:recordData></s:record></s:records></s:searchRetrieveResponse>"
    )


def test_records_are_found_in_envelopes():
    element = marc.to_xml(samguk(), "marcxml")
    prefixed = element.replace("</", "\0").replace("<", "<mx:").replace("\0", "</mx:")
    oai = (
        '<OAI-PMH xmlns:mx="info:lc/xmlns/marcxchange-v1"><!-- <record> --><ListRecords>'
        '<record><header status="deleted"/></record>'
        f"<record><header/><metadata>{prefixed}</metadata></record></ListRecords></OAI-PMH>"
    )
    for text in (element, sru(element), sru(escape(element)), oai):
        assert contents(read(text.encode())) == contents([samguk()])
    assert "not MARCXML" in str(read(sru("<dc/>").encode())[0].reason)


def test_a_file_cut_short_says_so():
    data = write(BOOKS, "marcxml")[0]
    assert "cut short" in str(read(data.removesuffix(b"</collection>\n"))[-1].reason)
    assert contents(read(data[:-200])) == [*contents(BOOKS[:2]), None]


def test_entities_are_never_read():
    element = marc.to_xml(samguk(), "marcxml").replace("민음사", "&e;")
    with pytest.raises(MarcError, match="entities"):
        read(f'<!DOCTYPE record [<!ENTITY e "x">]>{element}'.encode())


def test_json_is_read_in_any_layout():
    records = json.loads(write(BOOKS, "json")[0])
    for text in (
        json.dumps(records, indent=2, sort_keys=True),
        "\n".join(json.dumps({"id": 1, **record}) for record in records),
        "".join(json.dumps(record, indent=0) for record in records),
    ):
        assert contents(read(text.encode())) == contents(BOOKS)


def test_mrk_pasted_from_a_web_page_has_no_break_spaces_after_its_tags():
    text = "=LDR  00000nam a2200000   4500\n=001  7\n=245  10$a토지\n"
    pasted = re.sub("(?m)(?<=^=...)  ", "\xa0\xa0", text)
    (clean,), (entry,) = read(text.encode()), read(pasted.encode())
    assert entry.record == clean.record


def test_mrk_mnemonics_and_the_won_sign():
    text = (
        "=LDR  00000nam  2200000 a 4500\n=020  \\\\$c\\9000 {dollar}7\n=245  1\\$aCaf{acute}e {x}"
    )
    assert contents(read(text.encode()))[0] == (
        ("020", "  \x1fc\\9000 $7"),
        ("245", "1 \x1faCafé {x}"),
    )


@pytest.mark.parametrize(
    "text",
    [
        "001K1\n008070704s2007 ulk 000a kor\n24510 ▼a 책/ ▼d 글쓴이\n650 8 ▼a 역사\n7001 ▼a 이름",
        "MARC 보기\r\n001 K1\r\n008 070704s2007 ulk 000a kor\r\n245 10 ▾a책/▾d글쓴이▲\r\n"
        "650 8 ▾a역사▲\r\n700 1 ▾a이름▲",
        "001\t\t\tK1\n008\t\t\t070704s2007####ulk###########000a##kor##\n"
        "245\t1\t0\t$a책/$d글쓴이\n650\t\t8\t$a역사\n700\t1\t\t$a이름",
    ],
)
def test_pasted_screens(text):
    expected = western(
        "001 K1",
        "008 070704s2007    ulk           000a  kor  ",
        "245 10$a책/$d글쓴이",
        "650  8$a역사",
        "700 1 $a이름",
    )
    assert contents(read(f"{text}\n\n{text}".encode("utf-16"))) == contents([expected] * 2)


def test_a_web_pages_unbreakable_spaces_are_spaces():
    (entry,) = read("24510\xa0▼a\xa0어린\xa0왕자".encode())
    assert entry.record.fields == (("245", "10\x1fa어린 왕자"),)


def test_mods_and_dublin_core_follow_the_dialect_and_name_what_they_lack():
    mods = marc.to_element(samguk(), "mods")
    assert mods.findtext("{*}titleInfo/{*}nonSort") == "(正史)"
    assert mods.findtext("{*}classification[@authority='kdc']") == "912.033"
    assert mods.findtext("{*}identifier[@type='isbn']") == "9788937425813"
    assert mods.findtext(".//{*}itemIdentifier") == "EM0000000001"
    dc = marc.to_element(samguk(), "srw_dc")
    assert [dc.findtext("{*}" + name) for name in ("creator", "publisher", "date")] == [
        "진수",
        "민음사",
        "2007",
    ]
    (loss,) = write([samguk()], "mods")[1]
    assert str(loss.reason) == "MODS has no place for 020 $c, 020 $g, 090 $b, 900, 950."
    assert "049" in str(write([samguk()], "dc")[1][0].reason)


def test_an_encoding_that_a_format_lacks_is_refused_before_anything_is_written():
    with pytest.raises(MarcError, match="cannot be written in cp949"):
        marc.write([], "json", encoding="cp949", report=print)
