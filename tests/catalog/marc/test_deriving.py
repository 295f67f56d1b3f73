from unicodedata import normalize

import pytest

from catalog import marc
from catalog.marc import Entry, Holding
from tests.catalog.marc.helpers import korean, read, record, samguk, western, write


def described(entry):
    return marc.describe(entry.record, entry.dialect)


def test_a_kormarc_record_is_described_by_its_own_rules():
    expected = {
        "title": "(正史)삼국지. 1. 위서",
        "sort_title": "삼국지. 1. 위서",
        "volume": "1",
        "responsibility": "진수 지음 ; 김원중 옮김",
        "names": ("진수",),
        "publisher": "민음사",
        "year": 2007,
        "language": "kor",
        "isbns": ("9788937425813",),
        "set_isbns": ("9788937425806",),
        "class_numbers": (("kdc", "912.033"), ("local", "912.033")),
        "subjects": ("정사", "삼국지"),
        "variant_names": ("陳壽",),
    }
    assert expected.items() <= described(samguk())._asdict().items()


def test_a_marc21_record_is_described_by_its_own_rules():
    entry = western(
        "020 1 $a0-316-10751-4 (pbk.) :$z0316107515",
        "056   $a800",
        "082 04$a796.334/2",
        "100 1 $aBrenner, Richard J.,$d1941-",
        "245 14$6880-01$aThe team :$ba guide /$cRichard J. Brenner.",
        "264  4$c©1989",
        "264  1$aBoston :$bLittle, Brown,$c1990.",
        "650  0$aSoccer$vJuvenile literature.",
        "880 10$6245-01$a팀",
        "900   $aLocal data",
    )
    expected = {
        "title": "The team : a guide",
        "sort_title": "team : a guide",
        "names": ("Brenner, Richard J.",),
        "publisher": "Little, Brown",
        "year": 1990,
        "isbns": ("9780316107518",),
        "other_isbns": ("0316107515",),
        "class_numbers": (("ddc", "796.3342"),),
        "subjects": ("Soccer -- Juvenile literature",),
        "variant_titles": ("팀",),
        "variant_names": (),
    }
    assert expected.items() <= described(entry)._asdict().items()


def test_kormarc_indicator_is_not_a_count_and_names_fall_back_on_the_statement():
    about = described(korean("245 11$a토지/$d박경리 지음;$e사진: 김영,$e車京守著"))
    assert (about.sort_title, about.names) == ("토지", ("박경리", "김영", "車京守"))


def test_decomposed_hangul_gives_the_same_description_and_copies():
    fields = tuple(f._replace(data=normalize("NFD", f.data)) for f in samguk().record.fields)
    decomposed = samguk().replacing(samguk().record._replace(fields=fields))
    assert described(decomposed) == described(samguk())
    assert marc.copies(decomposed) == marc.copies(samguk())


def test_dialects_are_told_apart():
    copied = record("040   $aDLC$d211032", "049   $lWM1", "056   $a843", "245 10$aEmma /$cAusten")
    assert marc.detect_dialect(copied, "cp949") == "marc21"
    assert [copy.barcode for copy in marc.copies(Entry.of(copied, "marc21"))] == ["WM1"]
    assert marc.detect_dialect(record("245 10$aEmma/$dAusten")) == "kormarc"
    assert read(write([samguk()])[0], dialect="marc21")[0].dialect == "marc21"


def test_each_accession_number_opens_a_copy():
    entry = korean("049 1 $l0042$v2$f아동$l42$v2$c2$l", "090   $a813.6$b박14ㅌ$c2", "245 00$a토지")
    assert [(copy.barcode, copy.call_number) for copy in marc.copies(entry)] == [
        ("0042", "아동 813.6 박14ㅌ v.2"),
        ("42", "813.6 박14ㅌ v.2 c.2"),
    ]
    together = korean("049 0 $lA$lB$fR", "245 00$a사전")
    assert [copy.location for copy in marc.copies(together)] == ["R", "R"]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["952   $00$10$70$oQA 1$pB1", "999   $c7$d7"], [("B1", "QA 1", "available")]),
        (["952   $01$pB1", "952   $12$pB2"], [("B1", "", "withdrawn"), ("B2", "", "lost")]),
        (
            ["952   $7-1$pB1", "952   $q2024-01-01$pB2"],
            [("B1", "", "not_lendable"), ("B2", "", "on_loan")],
        ),
        (["999   $aQA 1$iX1$kCHECKEDOUT$lSTACKS"], [("X1", "QA 1", "on_loan")]),
        (
            ["852 0 $hA$i1$01", "852 0 $hB$02", "876   $01$pP1$jNot available"],
            [("P1", "A 1", "not_lendable")],
        ),
        (["852 0 $hA$pP1", "876   $pP1", "852 0 $hB$pP2"], [("P1", "A", ""), ("P2", "B", "")]),
        (["049   $aVA@F$lnote", "952   $a2020", "999   $c7"], []),
    ],
)
def test_copies_of_other_systems(lines, expected):
    found = marc.copies(western("245 00$aT", *lines))
    assert [(copy.barcode, copy.call_number, copy.status) for copy in found] == expected


def test_holdings_records_stay_with_their_bibliographic_record():
    book = western("001 1", "245 00$aT")
    held = record("004 1", "852   $hA$xSECRET", "876   $pP1", leader="00000nx  a2200000   4500")
    data = write([Entry.of(book.record, "marc21", [held]), book])[0]
    first, second = read(data)
    assert ([copy.barcode for copy in marc.copies(first)], second.number) == (["P1"], 3)
    assert write([marc.load(first.data, first.encoding, first.dialect), second])[0] == data
    assert b"SECRET" not in write([marc.public(first)])[0]


@pytest.mark.parametrize("make", [korean, western])
def test_others_see_where_a_copy_stands_and_nothing_else_of_it(make):
    entry = make(
        "245 00$aT",
        "500   $aGift of SECRET$5DLC",
        "541   $aSECRET",
        "590   $aSECRET",
        "852   $hA$xSECRET$zSECRET",
        "876   $pP1$cSECRET$eSECRET",
        "880   $6541-01$aSECRET",
        "949   $aA$iP1$pSECRET",
        "950   $bSECRET",
        "952   $oA$pP1$gSECRET$eSECRET$xSECRET",
        "999   $aA$iP1$pSECRET$oSECRET",
    )
    shared = marc.public(entry)
    assert b"SECRET" not in shared.data
    assert marc.copies(shared) == [c._replace(price="", note="") for c in marc.copies(entry)]
    assert marc.public(shared) is shared


@pytest.mark.parametrize("entry", [samguk(), western("245 00$aT"), western("952   $pK1")])
def test_copies_added_by_hand_go_into_the_record(entry):
    added = [Holding("N1", "참고 912.033 진56ㅅ", "참고"), Holding("N2", "800 다른", "서고")]
    longer = marc.with_copies(entry, added)
    assert {(c.barcode, c.call_number, c.location) for c in marc.copies(longer)} == {
        (c.barcode, c.call_number, c.location) for c in [*marc.copies(entry), *added]
    }
    assert marc.with_copies(longer, added) is longer


@pytest.mark.parametrize("dialect", marc.Dialect)
def test_a_built_record_says_what_it_was_given(dialect):
    built = marc.build_record(
        dialect,
        title="토지",
        volume="2",
        responsibility="박경리 지음",
        names=["박경리"],
        publisher="솔",
        year="1993",
        isbn="8937425815",
        set_isbn="9788937425806",
        class_number="813.6",
        language="kor",
    )
    about = marc.describe(built, dialect)
    assert (about.title, about.publisher, about.year, about.language) == (
        "토지. 2",
        "솔",
        1993,
        "kor",
    )
    assert (about.isbns, about.set_isbns) == (("9788937425813",), ("9788937425806",))
    assert about.class_numbers == (("kdc", "813.6"),)
    assert (marc.detect_dialect(built), len(built.value("008"))) == (dialect, 40)


def test_a_record_without_a_number_is_known_by_its_description():
    first, changed = korean("245 00$a토지.$n1"), korean("245 00$a토지.$n1", "500   $a주기")
    assert (
        marc.identity(first) == marc.identity(changed) != marc.identity(korean("245 00$a토지.$n2"))
    )
    assert marc.fingerprint(first) != marc.fingerprint(changed)


@pytest.mark.parametrize(
    ("statement", "names"),
    [
        ("차율이 지음, 샤토 그림", ["차율이", "샤토"]),
        ("川端康成 著 ; 신인섭 옮김", ["川端康成", "신인섭"]),
        ("백희나 글,그림", ["백희나"]),
        ("조혜란 그리고 씀", ["조혜란"]),
        ("에릭 다넬;사이몬 J. 스미스 [공]감독", ["에릭 다넬", "사이몬 J. 스미스"]),
        ("권정생 시;이오덕 [외]엮음", ["권정생", "이오덕"]),
        ("지은이: 김영하", ["김영하"]),
        ("Kawabata, Yasunari", ["Kawabata, Yasunari"]),
        ("제임스 패터슨, 크리스 테베츠 [공]지음", ["제임스 패터슨", "크리스 테베츠"]),
        ("김" + " 편저" * 60 + "x", ["김" + " 편저" * 60 + "x"]),
    ],
)
def test_a_statement_of_responsibility_gives_its_names(statement, names):
    assert marc.names_in(statement) == names
    made = marc.build_record("kormarc", title="책", responsibility=statement)
    assert list(marc.describe(made, "kormarc").names) == names
