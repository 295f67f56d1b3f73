import json

import pytest
from hypothesis import given, settings
from lxml import etree

from catalog import marc
from catalog.cataloguing.models import FieldDefinition
from catalog.cataloguing.semantic.schema import schema
from catalog.cataloguing.services.fields import define_field, delete_field
from catalog.marc import Entry
from tests.catalog.cataloguing.test_definitions import DONOR, GIFT
from tests.catalog.marc.helpers import iso, korean, read, samguk, western, wild_records, write
from tests.factories import SYSTEM
from tests.outside import ROOT, shared_path

pytestmark = pytest.mark.django_db


def round_trip(entries):
    data, losses = write(entries, "semantic")
    root = etree.fromstring(data)
    etree.XMLSchema(etree.fromstring(schema())).assertValid(root)
    assert losses == []
    assert [(e.records, e.dialect) for e in read(data)] == [(e.records, e.dialect) for e in entries]
    return root


def test_names_stand_where_marc_has_codes():
    root = round_trip([samguk(), western("245 14$aThe end", "880 10$6245-01$a끝", "987 1 $aX")])
    for path, text in {
        "kormarc/leader/typeOfRecord": "text",
        "kormarc/fixedData/language": "kor",
        "kormarc/isbn/numberOf": "theSet",
        "kormarc/titleStatement/firstResponsibility": "진수 지음;",
        "kormarc/copies/accessionNumber": "EM0000000001",
        "marc21/titleStatement/charactersToSkipInFiling": "4",
        "marc21/otherScript/titleStatement/title": "끝",
        "marc21/otherField/tag": "987",
    }.items():
        assert root.findtext("/".join("{*}" + step for step in f"record/{path}".split("/"))) == text
    assert root.xpath("//@*") == []


def test_any_record_comes_back_identical():
    entries = []

    @settings(max_examples=80)
    @given(wild_records.filter(lambda record: record.kind != "holdings"))
    def collect(record):
        entries.append(Entry.of(record, "kormarc"))

    collect()
    round_trip([entry for entry in entries if b"\xef\xbf\xbd" not in entry.data])


def test_real_records_come_back_identical():
    folder = shared_path("data/marc")
    names = [
        n for n in json.loads((folder / "counts.json").read_text()) if n[-4:] not in ".csv xlsx"
    ]
    items = [item for name in names for item in read((folder / name).read_bytes()[:60_000])[:8]]
    round_trip([item for item in items if isinstance(item, Entry)])


@pytest.mark.parametrize("encoding", ["cp949", "utf-8"])
def test_the_very_bytes_come_back(encoding):
    original = iso(samguk().record.fields, encoding)
    assert write(read(write(read(original), "semantic")[0]))[0] == original


def test_a_local_field_has_its_name_and_is_read_where_it_is_not_defined():
    field = define_field(FieldDefinition(**GIFT), [DONOR], actor=SYSTEM)
    entry = korean("245 00$a책", "991 1 $a독자$b기타")
    root = round_trip([entry])
    assert root.findtext(".//{*}giftDetails/{*}donor") == "독자"
    delete_field(field, actor=SYSTEM)
    assert read(etree.tostring(root))[0].record == entry.record


def test_a_person_can_write_it_without_knowing_marc():
    def document(*records):
        body = "".join(f"<record><kormarc>{record}</kormarc></record>" for record in records)
        return f'<collection xmlns="urn:jangseo:semantic-marc:1">{body}</collection>'.encode()

    good, unknown, stray = read(
        document(
            "<titleStatement><title>토지</title></titleStatement>"
            "<publication><publisher>솔</publisher></publication>"
            "<extension><rating xmlns='urn:x'>5</rating></extension>",
            "<titleStatement><titel>토지</titel></titleStatement>",
            "<titleStatement>토지</titleStatement>",
        )
    )
    about = marc.describe(good.record, good.dialect)
    assert (about.title, about.publisher) == ("토지", "솔")
    assert "extension" in str(good.warnings[0])
    assert "titel is not defined" in str(unknown.reason)
    assert "outside its elements" in str(stray.reason)


def test_the_published_schema_is_current():
    """Renew it with `export_semantic_schema --bare`, and rename nothing that was released."""
    assert (ROOT / "docs/semantic.xsd").read_bytes() == schema(annotated=False)


def test_a_books_codes_have_names_and_are_still_read_as_one_value():
    novel = western("008 200101s2020    enka   j      001 f eng d", "245 00$aA novel")
    serial = novel.replacing(novel.record._replace(leader="00000nas a2200000 i 4500"))
    root = round_trip([novel, serial])
    of_novel, of_serial = ({etree.QName(e).localname: e.text for e in r.iter()} for r in root)
    names = ("targetAudience", "index", "literaryForm")
    assert [of_novel[name] for name in names] == ["juvenile", "yes", "novel"]
    assert of_serial["codesOfTheMaterial"] == "a   j      001 f"
    root[1].find(".//{*}bibliographicLevel").text = "monograph"
    assert read(etree.tostring(root))[1].record.fields == novel.record.fields
