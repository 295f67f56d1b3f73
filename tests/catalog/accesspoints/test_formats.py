import io
import unicodedata
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from catalog import accesspoints, marc
from catalog.accesspoints import formats
from catalog.accesspoints.rules.entities import Entity, Form, Kind
from catalog.accesspoints.rules.vocabularies import COUNTRIES, LANGUAGES, detect_script
from catalog.indexing.text import name_key
from tests.catalog.accesspoints.factories import KAWABATA, field, person
from tests.outside import shared_path

XSD = Path(accesspoints.__file__).parent / "static/accesspoints/mads-mod.xsd"
SAMPLES = [
    replace(KAWABATA, number=100, former_numbers=(7,), identifiers=("(DLC)n79-1", "A1")),
    person("=1+1 <&>", kind=Kind.BODY, nationality="KR", dates="1945-", number=101),
    person("全國圖書館大會", kind=Kind.MEETING, number=102),
    person("춘향전", "春香傳", kind=Kind.TITLE, dates="18세기", number=103),
]


def read(data):
    file = io.BytesIO(data.encode() if isinstance(data, str) else data)
    return [row.content for row in formats.read(file)]


def written(slug, entities):
    return b"".join(formats.EXPORT_FORMATS[slug].write(entities))


@pytest.mark.parametrize("slug", formats.EXPORT_FORMATS)
def test_an_export_reads_back(slug):
    assert read(written(slug, SAMPLES)) == SAMPLES


TEXTS = st.text("aZ9가川 ,.-=+@'\"<&;|", min_size=1, max_size=8).filter(name_key)
FORMS = st.builds(Form.of, TEXTS, st.sampled_from(["", "kor", "ain"]))


@settings(max_examples=30)
@given(
    st.builds(
        Entity,
        st.sampled_from(Kind),
        st.lists(FORMS, min_size=1, max_size=3).map(tuple),
        st.sampled_from(["", "KR", "NA"]),
        st.just("") | TEXTS,
        st.lists(TEXTS, max_size=2).map(tuple),
        number=st.integers(1, 99_999_999),
    ).map(Entity.checked)
)
def test_any_record_reads_back(entity):
    for slug in formats.EXPORT_FORMATS:
        assert read(written(slug, [entity])) == [entity]


def test_the_modified_form_has_no_authority_and_fits_its_schema():
    document = etree.fromstring(written("mads-mod", SAMPLES))
    etree.XMLSchema(file=str(XSD)).assertValid(document)
    assert [etree.QName(child).localname for child in document[0]] == ["refs", "otherElements"]
    assert document.find(".//{*}namePart").attrib == {"lang": "jpn", "script": "Hang"}
    assert document.find(".//{*}note").get("nationality") == "JP"
    assert document.findtext(".//{*}recordIdentifier") == "00000100"


def test_mads_fits_the_library_of_congress_schema():
    schema = etree.XMLSchema(file=str(shared_path("schemas/catalog/mads-2-1.xsd")))
    schema.assertValid(etree.fromstring(written("mads", SAMPLES)))


def test_mads_as_others_write_it():
    author, topic = read("""<madsCollection xmlns="http://www.loc.gov/mads/v2"><mads>
      <authority><name type="personal"><namePart type="given">Kwang-su</namePart>
        <namePart type="family">Yi</namePart></name></authority>
      <related><name><namePart>Someone else</namePart></name></related>
      <variant xml:lang="ko-KR"><name><namePart>춘원</namePart></name></variant>
      <personInfo><birthDate>1892</birthDate><nationality>Koreans</nationality></personInfo>
      <recordInfo><recordIdentifier source="DLC">n 81 1</recordIdentifier></recordInfo>
      </mads><mads><authority><topic>Snow</topic></authority></mads></madsCollection>""")
    forms = (Form("Yi, Kwang-su", "", "Latn"), Form("춘원", "kor", "Hang"))
    assert author == Entity(Kind.PERSON, forms, "", "1892-", ("Koreans",), ("(DLC)n811",))
    assert "not that of a person" in str(topic)


@pytest.mark.parametrize(("slug", "encoding"), [("marc", "cp949"), ("marcxml", None)])
def test_a_marc_authority_record(slug, encoding):
    fields = [
        "100 $a이광수,$d1892-1950.",
        "370 $c한국",
        "400 $a춘원",
        "500 $a허영숙",
        "678 $a소설가",
    ]
    control = (marc.Field("001", "KAC1"), marc.Field("003", "011001"))
    record = marc.Record("00000nz  a2200000n  4500", (*control, *map(field, fields)))
    entries = [marc.Entry.of(record, marc.Dialect.KORMARC)]
    data = b"".join(marc.write(entries, slug, encoding=encoding, report=pytest.fail))
    forms = (Form("이광수", "kor", "Hang"), Form("춘원", "kor", "Hang"))
    expected = Entity(Kind.PERSON, forms, "KR", "1892-1950", ("소설가",), ("(011001)KAC1",))
    assert read(data) == [expected]


def test_library_of_congress_names():
    entities = read(shared_path("data/marc/authority/lc-names.xml").read_bytes())
    assert [type(entity) for entity in entities] == [Entity] * 20
    assert entities[0].identifiers == ("(DLC)n00015403",)
    assert (entities[1].kind, len(entities[1].forms)) == (Kind.MEETING, 6)


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.encode("cp949"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: unicodedata.normalize("NFD", f"저자 목록\n\n{text}").encode("utf-8-sig"),
    ],
)
def test_a_korean_spreadsheet(save):
    text = "유형,이름,언어,국적,생몰년,이형\n개인명,이광수,한국어,한국,1892-1950,춘원; 李光洙\n"
    forms = (Form("이광수", "kor", "Hang"), Form("춘원", "", "Hang"), Form("李光洙", "", "Hani"))
    assert read(save(text)) == [Entity(Kind.PERSON, forms, "KR", "1892-1950")]


def test_each_bad_row_of_a_spreadsheet_gets_its_reason():
    text = (
        "number,kind,name,nationality\n,cat,a,\n,,b,Narnia\n,,?,\n5,,c,KR\n5,,d,JP\n6,,e,\n6,cat,f,"
    )
    rows = list(formats.read(io.BytesIO(text.encode())))
    assert [row.position for row in rows] == [2, 3, 4, 5, 8]
    for row, cause in zip(
        rows, ["“cat”", "“Narnia”", "no letter", "disagree", "“cat”"], strict=True
    ):
        assert cause in str(row.content)


def test_codes_and_names():
    assert [LANGUAGES.find(text) for text in ["zho", "zh-TW", "중국어", "Chinese"]] == ["chi"] * 4
    assert (LANGUAGES.name("ger", "ko"), COUNTRIES.name("JP", "en")) == ("독일어", "Japan")
    texts = ["かわばた", "川端やすなり", "李광수", "J.K. 롤링", "Толстой", "1984"]
    assert list(map(detect_script, texts)) == ["Hira", "Jpan", "Kore", "Hang", "Cyrl", ""]
