"""Lists as library systems and people write them."""

from io import BytesIO

import pytest

from catalog.forms.transfers import offered_file
from catalog.importing.columns import COLUMNS
from catalog.rules.call_numbers import class_in
from consortium.core.problems import Refused
from consortium.core.sheets import read_sheet
from consortium.core.wording import say
from tests.catalog.factories import import_content

HEADERS = {
    "isbn": "표준번호(ISBN, ISSN)|ISBN/ISSN|ISBN 번호|ISBN(13자리)|번호(ISSN, ISBN)|낱권ISBN",
    "set_isbn": "ISBN(세트)",
    "status": "배가상태|작업\n상태|자료상태코드|자료상태（현재）|WORKING_STATUS|대출상태",
    "barcode": "등록번호\nBarcode|*등록번호 필수|등록번호【12자리】|소장등록번호|REG_NO",
    "volume": "권서명|권책기호|편/권차|권차정보",
    "price": "가격(원)|정가 원|도서가격",
    "author": "저자1|저작자명|주저자|저자/역자|저자사항",
    "location": "소장자료실명|서가위치|배가자료실",
    "year": "발행일|출판년월",
    None: "대출(권)|저자기호|저자번호|원서명|등록구분|원부\n번호|등록일|출판사코드|대출건수",
}


@pytest.mark.parametrize("key", HEADERS)
def test_headers_are_known_with_units_brackets_and_suffixes(key):
    for header in HEADERS[key].split("|"):
        sheet = read_sheet(BytesIO(f'서명,"{header}"\n토지,1\n'.encode()), COLUMNS)
        assert sheet.mapping.keys() - {"title"} == {key} - {None}, header


def test_the_class_is_found_behind_a_shelf_mark():
    classes = {
        "330.911-187": "330.911",
        "RB818-30": "818",
        "J848-130": "848",
        "아813.8-김294ㅅ": "813.8",
        "아813박14ㅌ": "813",
        "유아2 813.8 김294ㅅ": "813.8",
        "DVD12 688 ㄱ744ㅈ": "688",
        "J843 R884h": "843",
        "R.030 브239": "030",
        "Ｊ８４８-１３０": "848",
        **dict.fromkeys(("81-130", "J84-130", "소설 김294ㅅ", "FIC S123a", "PL992.26 .K5"), ""),
    }
    assert {text: class_in(text) for text in classes} == classes


def reasons(source, refused=False):
    return [say(issue.reason) for issue in source.issues.filter(refused=refused)]


def test_a_register_keeps_its_volumes_apart_and_names_what_it_does_not_use(library):
    source = import_content(
        library,
        '작업상태,"원부\n번호",등록번호,서 명,권서명,제어번호,,\n'
        "제적자료,1,EM01,한국사,1권 고대,K1,,\n배가자료,1,EM02,한국사,2권 중세,K2,,메모\n",
    )
    assert library.records.count() == 2
    assert library.copies.get(barcode="EM01").status == "withdrawn"
    assert source.preview["unused_columns"] == ["원부 번호", "H", "제어번호"]
    assert reasons(source) == [
        "These columns are not used, and are only kept with each copy: 원부 번호, H.",
        "These columns are not used, and are left out: 제어번호.",
    ]


@pytest.mark.parametrize(
    ("table", "left_out"),
    [
        ("순번,서명,가격,청구기호,상태\n1,토지,900,J848-130,제적\n", "순번, 가격, 청구기호, 상태"),
        ("등록번호,저자,가격\nA1,박경리,900\n", "저자"),
    ],
)
def test_columns_with_nowhere_to_go_are_named(library, table, left_out):
    expected = f"These columns are not used, and are left out: {left_out}."
    assert expected in reasons(import_content(library, table))


@pytest.mark.parametrize(
    "text",
    [
        "등록번호,서명,저자\nZZ780,시험 도서,홍길동",
        "새 책\n등록번호;서명\nZZ780;시험 도서",
        "등록번호\nZZ780",
        "등록번호 서명\nZZ780 시험 도서",
    ],
)
def test_pasted_words_are_no_copies(library, text):
    file, _name = offered_file({"text": text})
    import_content(library, file.read())
    assert [copy.barcode for copy in library.copies.all()] == ["ZZ780"]


def test_a_barcode_that_cannot_be_one_is_questioned(library):
    cells = ("어린 왕자", "9791199999695", "2019-12-08", "813.7-홍18ㄱ", "Reserve", "아동0001")
    cells += ('"13,000"', "813.7", "2019-1-12", "2019-0012")
    source = import_content(library, "바코드\n" + "\n".join(cells))
    assert reasons(source, refused=True) == [
        "“어린 왕자” cannot be a barcode: it is words, with no digit.",
        *(
            f"“{text}” cannot be a barcode: it is a date, a price or a call number."
            for text in ("2019-12-08", "813.7-홍18ㄱ", "13,000")
        ),
    ]
    assert [i.row for i in source.issues.filter(refused=False).exclude(row=None)] == [3, 6, 9]


def test_a_status_column_is_known_by_its_words(library):
    table = "등록번호,서명,발행년,태그상태,현 보유상태\nA1,토지,2.019E+03,양호,제적\n"
    source = import_content(library, table)
    assert source.preview["unused_columns"] == ["태그상태"]
    assert (library.copies.get().status, library.records.get().year) == ("withdrawn", 2019)
    unread = import_content(library, table, mapping={"status": ""})
    assert "현 보유상태" in unread.preview["unused_columns"]


def test_a_tag_profile_can_read_a_column_with_a_rarer_header(library):
    table = "등록번호,서명,권서명,가격(원),배가상태,발행일\nA1,토지,1권 고대,900,제적,2019-03-01\n"
    import_content(library, table)
    copy = library.copies.get()
    assert (copy.volume, copy.price, copy.record.year) == ("1권 고대", "900", 2019)
    assert copy.columns == {"권서명": "1권 고대", "발행일": "2019-03-01"}


@pytest.mark.parametrize(
    "row", ["ZZ780,시험 도서 2,홍길동", "ZZ781 Little Prince", "EM1,9791199999695,2019"]
)
def test_pasted_rows_without_a_header_are_refused(row):
    with pytest.raises(Refused, match="Line 2 has more than barcodes"):
        offered_file({"text": f"EM8, HXHPBZ\n{row}"})
