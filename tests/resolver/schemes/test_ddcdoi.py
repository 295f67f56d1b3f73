from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resolver.schemes.agencies import datacite_accepts, from_agency_spelling, to_agency_spelling
from resolver.schemes.ddcdoi import compose_ddc_doi, parse_ddc_doi
from resolver.schemes.errors import IdentifierError
from resolver.schemes.handles import Handle, parse_handle
from resolver.schemes.serials import SerialFacts, kdpc_serial, keris_serial, pattern_serial
from resolver.schemes.sici import compose_sici, title_code
from resolver.schemes.subjects import Subject, parse_typed_subject, subject_from_catalog
from resolver.schemes.urns import compose_nbn, nbn_check_digit

EXAMPLES = [
    "10.054/[DDC]020/1997-0320004.01",
    "10.054/[DDC]005.7525/[DDC]005.754/ALCS99-03104.01",
    "10.1009/[DDC]020/[SICI]2054-3621(1998)19:1<30:도업대>2.0.CO;2-E",
    "20.C10-0001/[DDC]005.74/107-(1998)21<12:2;1온라인>-col",
]
LIBRARY_SCIENCE = [Subject("DDC", "020")]


@pytest.mark.parametrize("name", [*EXAMPLES, "10.1/[LCC]QA76.9.D3/[CC]L,45;421:6;253:f.44'N5/a/b"])
def test_names_print_back_the_same(name):
    assert str(parse_ddc_doi(name)) == name


def test_subjects_are_told_from_a_serial_that_starts_with_a_bracket():
    name = parse_ddc_doi(EXAMPLES[2])
    assert (name.subjects, name.serial[:10]) == ((Subject("DDC", "020"),), "[SICI]2054")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("10.1/[UDC]02/1", "may contain “/”"),
        ("10.1/[DDC]020/[udc]02/1", "UDC cannot be used"),
        ("10.1/[DDC]20/1", "not a DDC number"),
        ("10.1/[DDC]020/", "needs a serial"),
        ("10.1/plain", "at least one subject"),
        ("10.1/[DDC]020/" + "가" * 115, "129 characters"),
    ],
)
def test_refusals_name_the_cause(name, reason):
    with pytest.raises(IdentifierError, match=reason):
        parse_ddc_doi(name)


def test_the_limit_counts_characters_and_not_bytes():
    assert len(str(parse_ddc_doi("10.1/[DDC]020/" + "가" * 114))) == 128


@pytest.mark.parametrize(
    "serial", ["", "a/", "/a", "a//b", "a/../b", "{year}-1", "a b", "a%41", "[KDC]810/1", "a\u200b"]
)
def test_unsafe_serials_are_never_issued(serial):
    with pytest.raises(IdentifierError):
        compose_ddc_doi("10.1", LIBRARY_SCIENCE, serial)


def test_agency_spelling():
    assert to_agency_spelling(parse_handle(EXAMPLES[2])).suffix == (
        "(DDC)020/(SICI)2054-3621_281998_2919_3A1_3C30_3A_EB_8F_84_EC_97_85_EB_8C_80_3E2.0.CO_3B2-E"
    )
    assert from_agency_spelling(Handle("10.1002", "(SICI)1097-0274(199909)36:1")) is None
    with pytest.raises(IdentifierError, match="200 are allowed"):
        to_agency_spelling(Handle("10.5555", "가" * 23))


@settings(derandomize=True, deadline=None)
@given(st.text(st.characters(exclude_categories=["Cs"]), min_size=1, max_size=16))
def test_agency_spelling_is_accepted_and_reversible(suffix):
    name = Handle("10.5555", suffix)
    spelled = to_agency_spelling(name)
    assert datacite_accepts(spelled)
    assert from_agency_spelling(Handle("10.5555", spelled.suffix.lower())).key == name.key


def test_pattern():
    assert pattern_serial("{year}-{counter:7}.01", SerialFacts(year="1997"), 320004) == (
        "1997-0320004.01"
    )


@pytest.mark.parametrize("pattern", ["{isbn}-{counter}", "{nope}{counter}", "{counter}{", "fixed"])
def test_pattern_that_cannot_be_filled(pattern):
    with pytest.raises(IdentifierError, match="pattern"):
        pattern_serial(pattern, SerialFacts(), 1)


def test_sici_equals_the_published_one():
    facts = SerialFacts(
        title="Information age avatars",
        issn="03630277",
        chronology="19950315",
        enumeration="120:5",
        position="32",
    )
    assert keris_serial(facts, 1) == "[SICI]0363-0277(19950315)120:5<32:IAA>2.0.TX;2-0"
    assert compose_sici("1064-3923", chronology="199505", enumeration="6:5") == (
        "1064-3923(199505)6:5<>1.0.TX;2-U"
    )


@pytest.mark.parametrize(
    ("title", "code"),
    [
        ("도서관 업무 대행에 관한 연구", "도업대"),
        ("DOI 기반 연계 시스템", "D기연"),
        ("“Été” b c d e f g", "EBCDEF"),
        ("한국 현대 시의 理解", "한현시"),
    ],
)
def test_title_code(title, code):
    assert title_code(title) == code


def test_hanja_is_not_put_in_a_title_code():
    with pytest.raises(IdentifierError, match="Hanja"):
        title_code("圖書館 업무")


def test_kdpc_form_gives_the_papers_example():
    whole = SerialFacts(title="온라인데이터베이스 부문별 현황", content_type="107", medium="col")
    part = replace(whole, year="1998", component_type="12", position="2;1")
    assert EXAMPLES[3].endswith("/" + kdpc_serial(part, 21))
    assert kdpc_serial(whole, 21) == "107-()21-col"


def test_nbn_check_digit():
    assert nbn_check_digit("urn:nbn:de:gbv:089-332175294") == "5"
    assert compose_nbn("urn:nbn:kr:test", 7)[:-1] == "urn:nbn:kr:test-00000007"


@pytest.mark.parametrize(
    ("scheme", "text", "number"),
    [
        ("DDC", "C848/.5407/05", "848.540705"),
        ("DDC", "j599.9 s", "599.9"),
        ("KDC", "참 813.7-안74편", "813.7"),
        ("KDC", "８１３．６", "813.6"),
        ("KDC", "005.", "005"),
        ("LCC", "QA 76.9 .D3 2001", "QA76.9.D3"),
        ("CC", "L,45;421:6 N5", "L,45;421:6"),
    ],
)
def test_class_numbers_as_catalogs_write_them(scheme, text, number):
    assert subject_from_catalog(scheme, text) == Subject(scheme, number)


@pytest.mark.parametrize(
    ("scheme", "text"),
    [
        *(("DDC", text) for text in ["[Fic]", "B", "92", "1998", "5.74", "813,7", ""]),
        *(("LCC", text) for text in ["MLCS 2001/123", "IN PROCESS", "PAR", "QA12345"]),
    ],
)
def test_what_is_no_class_number_is_not_guessed_at(scheme, text):
    with pytest.raises(IdentifierError):
        subject_from_catalog(scheme, text)


@pytest.mark.parametrize(
    ("text", "lineage"),
    [
        ("DDC 005.704", ["000", "005", "005.7", "005.704"]),
        ("[KDC]810.9", ["800", "810", "810.9"]),
        ("ddc:000", ["000"]),
        ("LCC QA76.9.D3", ["Q", "QA", "QA76"]),
        ("Colon l,45", ["L"]),
    ],
)
def test_lineage(text, lineage):
    subject = parse_typed_subject(text)
    assert [broader.number for broader in subject.lineage()] == lineage
    assert all(subject.code.startswith(broader.code) for broader in subject.lineage())


def test_lcc_sorts_by_value_and_not_by_shortening():
    q9, qa9, qa76, qa761 = (Subject("LCC", n).code for n in ["Q9", "QA9", "QA76", "QA761"])
    assert q9 < qa9 < qa76 < qa761
    assert not qa761.startswith(qa76)
