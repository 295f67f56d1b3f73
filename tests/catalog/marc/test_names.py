import pytest

from catalog import marc
from tests.catalog.marc.helpers import korean, read, record, western, write


@pytest.mark.parametrize(
    ("statement", "names"),
    [
        ("홍길동 (지은이), 김철수(그림), 이영희 (옮긴이)", "홍길동|김철수|이영희"),
        ("글 최보람 그림 홍길동", "최보람|홍길동"),
        ("[황선미 지음]; [김유대 그림]", "황선미|김유대"),
        ("홍길동 외 3인 공저", "홍길동"),
        ("홍길동글;김철수저;그림형제원작", "홍길동|김철수|그림형제"),
        ("홍길동 外著;김철수 옮겨 엮음;이영희 스토리", "홍길동|김철수|이영희"),
        ("편집인: 홍길동;권윤덕 그림책", "홍길동|권윤덕"),
        ("샐린저;오펜하우저;그림책 사람들 글", "샐린저|오펜하우저|그림책 사람들"),
        ("박혜진...[등]그림", "박혜진"),
        ("홍길동글·그림;김철수옮김", "홍길동|김철수"),
        ("정규화, 박균 지음", "정규화|박균"),
        ("라제기·백승찬.이형석 편저", "라제기|백승찬|이형석"),
        ("김해완 지음: 이효숙 옮김", "김해완|이효숙"),
        ("수수께끼: 홍길동", "홍길동"),
        ("그림 형제 원작;빌헬름 그림 글;최보람 그림", "그림 형제|빌헬름 그림|최보람"),
        ("by Mac Barnett;illustrated by Jon Klassen", "Mac Barnett|Jon Klassen"),
        ("[by] Ladybird", "Ladybird"),
        ("Written and Illustrated by Eric Carle", "Eric Carle"),
        ("by Ann Lee and Bo Kim, pictures by Cy Park.", "Ann Lee|Bo Kim|Cy Park"),
        ("translated from the Italian by Ed Young ... [et al.]", "Ed Young"),
        ("Ann Lee, editor ; Bo Kim (ill.)", "Ann Lee|Bo Kim"),
    ],
)
def test_names_are_parted_from_roles(statement, names):
    assert marc.names_in(statement) == names.split("|")


@pytest.mark.parametrize(
    "name",
    [
        *("이지은", "김역", "박그림", "김지음", "김 역", "이한글", "공지영", "편해문", "시저"),
        *("크리스 프링글", "J. D. 샐린저", "한국 만화 연구회", "킹, 스티븐", "레오나르도·다·빈치"),
        *("Byron Barton", "Abby Hanlon", "Simon & Schuster", "Martin Luther King, Jr."),
        *("García Márquez, Gabriel José", "(주)가람", "Ministry of Culture and Public Works"),
    ],
)
def test_a_name_keeps_its_syllables(name):
    assert marc.names_in(name) == marc.names_in(f"{name} 지음") == [name]


def test_a_statement_that_was_copied_into_a_heading_gives_its_names():
    entry = korean("100 1 $a홍길동 지음", "700 1 $aby Ann Lee", "700 1 $a김은이", "710   $a우리 글")
    assert marc.describe(entry.record, entry.dialect).names == (
        "홍길동",
        "Ann Lee",
        "김은이",
        "우리 글",
    )


def test_a_bracket_that_spans_subfields_is_left_out():
    about = marc.describe(record("260   $a[S.l. :$bs.n.],$c2005"), "marc21")
    assert about.publisher == "s.n."


def test_identities_are_those_that_were_stored():
    entry = korean("245 00$a첫째 책/$d홍길동 : 지은이", "260   $a[서울:$b가람],$c2005")
    about = marc.describe(entry.record, entry.dialect)
    assert (about.names, about.place, about.publisher) == (("홍길동",), "서울", "가람")
    assert marc.identity(entry) == "#7602d966376f4fa7e4600f971b13fa03"


def test_an_880_fills_only_what_is_absent_or_empty():
    entry = western(
        "245 10$6880-01$aParam",
        "260   $6880-02$a<> :$b<>,$c2011.",
        "700 1 $6880-03$aKim, Ch'ol-su",
        "700 1 $6880-04",
        "880 10$6245-01$a바람",
        "880   $6260-02/x$a서울 :$b가람",
        "880 1 $6700-03$a김철수",
        "880 1 $6700-04$a이영희",
        "880 1 $6700-00$a박민수",
        "880   $6250-00$a개정판",
    )
    about = marc.describe(entry.record, entry.dialect)
    assert (about.title, about.publisher, about.year) == ("Param", "가람", 2011)
    assert (about.names, about.edition) == (("Kim, Ch'ol-su", "이영희", "박민수"), "개정판")
    for form in ("mods", "dc"):
        assert b"&lt;" not in write([entry], form)[0]


@pytest.mark.parametrize("form", ["marc", "marcxml", "json", "mrk"])
def test_unimarc_is_set_aside_in_any_container(form):
    french = record("100   $a20010206d1993    m  y0frey0103    ba", "200 1 $aLe chemin")
    untitled = western("008 010206s1993", "100 1 $a1984 Collective")
    first, second = read(write([marc.Entry.of(french, "marc21"), untitled], form)[0])
    assert "UNIMARC" in str(first.reason)
    assert isinstance(second, marc.Entry)
