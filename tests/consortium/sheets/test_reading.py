import datetime
import json
import unicodedata
import zipfile
from io import BytesIO
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consortium.core.sheets import Column, SheetError, parse_date, read_sheet
from tests.outside import shared_path

COLUMNS = [
    Column("barcode", ("등록번호", "accession number"), required=True),
    Column("title", ("서명", "자료명")),
    Column("isbn"),
]
TEXT = "등록번호,서명,비고\r\n0042,똠방각하,기증\r\n42,어린 왕자,\r\n"
BOOKS = [("0042", "똠방각하"), ("42", "어린 왕자")]


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_sheet(BytesIO(content), COLUMNS, **options)


def books(content, **options):
    return [(row["barcode"], row["title"]) for row in read(content, **options)]


def saved(workbook):
    workbook.save(file := BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(e) for e in ("utf-8-sig", "cp949", "utf-16", "utf-16-be", "utf-32")),
        *(TEXT.replace(",", mark) for mark in ("\t", ";", "|", " , ")),
        TEXT.replace("\r\n", "\r"),
        TEXT.replace("\r\n", "\n,,\n\n") + "\x1a",
        "sep=^\n" + TEXT.replace(",", "^"),
        "소장 목록, 2024년\n\n" + TEXT + "등록번호,서명,비고\n",
        unicodedata.normalize("NFD", TEXT),
        'Accession_Number,자 료 명\n="0042",똠방각하\n"42","어린 왕자"',
        '[{"barcode": "0042", "서명": "똠방각하"}, {"barcode": 42, "서명": "어린 왕자"}]',
        "\n".join(json.dumps({"barcode": b, "title": t}) for b, t in BOOKS),
        '<?xml version="1.0"?><Workbook><Table>'
        + "".join(
            f'<Row><Cell><Data>{b}</Data></Cell><Cell ss:Index="3"><Data>{t}</Data></Cell></Row>'
            for b, t in [("등록번호", "서명"), *BOOKS]
        ),
        "<table><tr><th>등록번호<th>서명<tr><td>0042<td>똠방각하<tr><td>42<td><b>어린</b> 왕자",
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(content):
    assert books(content) == BOOKS


def test_rows_keep_their_numbers_and_other_columns():
    sheet = read("목록\n\n" + TEXT)
    assert sheet.header_row == 3
    assert [(row.number, row.extra) for row in sheet] == [(4, {"비고": "기증"}), (5, {})]


def test_earlier_synonym_wins_and_the_user_overrules():
    text = "자료명,서명,국제표준도서번호(ISBN),번호\na,b,c,d\n"
    assert read(text).mapping == {"title": "서명", "isbn": "국제표준도서번호(ISBN)"}
    assert books(text, mapping={"barcode": "번호", "title": ""}) == [("d", "")]
    with pytest.raises(SheetError, match=r"no column for barcode / 등록번호.*자료명, 서명"):
        read(text).require()


def test_table_without_a_header():
    assert books("a,b\nc,d\n", headed=False, mapping={"barcode": "B"}) == [("b", ""), ("d", "")]


def test_stray_quotes_swallow_no_rows():
    text = 'barcode,title\n1,"open\n2,"a "quoted" word, too"\n3,"two\nlines"\n'
    assert books(text) == [("1", '"open'), ("2", 'a "quoted" word, too'), ("3", "two\nlines")]


def test_a_bad_row_is_flagged_and_the_rest_are_read():
    content = TEXT.encode() + b"1,\xff\n2,a,b,c\n3," + b"x" * 40_000 + b"\n4,fine\n"
    problems = [str(row.problem) for row in read(content)][2:]
    for problem, cause in zip(
        problems, ["unreadable", "more cells", "longer", "None"], strict=True
    ):
        assert cause in problem


def test_an_unknown_code_page_is_asked_for():
    content = "barcode,title\n1,Ärzte für Köln\n".encode("cp1252")
    with pytest.raises(SheetError, match="Line 2"):
        read(content)
    assert books(content, encoding="cp1252") == [("1", "Ärzte für Köln")]


def test_compatibility_hanja_are_kept():
    assert books("barcode,title\n1,\uf9e1箱\n".encode("cp949")) == [("1", "\uf9e1箱")]


def test_workbook_cells_read_as_they_are_shown():
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = "표지"
    sheet = workbook.create_sheet("목록")
    sheet["B3"], sheet["C3"], sheet["D3"] = "등록번호", "ISBN", "등록일"
    sheet["B4"], sheet["C4"], sheet["D4"] = 42, 9788937460449, datetime.datetime(2024, 3, 1)  # noqa: DTZ001
    sheet["B4"].number_format = "0000"
    table = read(saved(workbook))
    (row,) = table
    assert (row.number, row["barcode"], row["isbn"]) == (4, "0042", "9788937460449")
    assert row.extra == {"등록일": "2024-03-01"}
    assert "목록" in str(table.warnings[0])


def test_a_binary_xls_is_read_and_warns_of_the_zeros_that_it_cannot_keep():
    content = Path(__file__).with_name("list.xls").read_bytes()  # written with xlwt
    table = read(content)
    first, _second = table
    assert (table.format, first.number, first["isbn"]) == ("xls", 4, "9788937460449")
    assert first.extra == {"입수일": "2024-03-01"}
    assert books(content) == [("0042", "똠방각하"), ("43", "=1+1")]
    assert "save it as XLSX" in str(table.warnings[0])
    assert len(read(content.replace(b"\x000000", b"\x0000.0")).warnings) == 1
    with pytest.raises(SheetError, match="not a readable Excel"):
        read(content[:1000])


def test_an_archive_that_is_no_workbook_is_refused():
    with zipfile.ZipFile(file := BytesIO(), "w") as archive:
        archive.writestr("list.csv", TEXT)
    with pytest.raises(SheetError, match="not a readable Excel"):
        read(file.getvalue())


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.sampled_from([b"", b"PK\3\4", b"\xd0\xcf\x11\xe0", b'[{"', b"<table>", b"\xff\xfe"]),
    st.lists(st.sampled_from([b'"', b",", b"\n", b"<tr><td>", b"<![", b"title"]) | st.binary()),
)
def test_any_bytes_give_storable_rows_or_a_refusal(start, pieces):
    try:
        rows = list(read(start + b"".join(pieces)))
    except SheetError:
        return
    assert all(b"\0" not in "".join(row.cells).encode() for row in rows)


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("libraries/data4library-seongbuk-2019-cp949.csv", 11),
        ("libraries/data4library-seongbuk-2019.xlsx", 11),
        ("libraries/data4library-national-2025-lost-zero.json", 1539),
        ("libraries/national-standard-data-cp949-no-codes.csv", 3517),
        ("libraries/nl-library-master-202206-utf8bom.csv", 1391),
        ("marc/holdings-kr/seogyeongro-2019-12.csv", 11180),
    ],
)
def test_real_lists(name, count):
    with shared_path(f"data/{name}").open("rb") as file:
        sheet = read_sheet(file, [Column("name", ("도서관명", "LBRRY_NM", "도서명"))])
        assert [row.problem for row in sheet] == [None] * count


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-21", "2024. 3. 21.", "20240321", "2024년 3월 21일 (목)", "21/03/2024"),
        *("3/21/2024 9:30", "21-Mar-24", "March 21, 2024", "2024-03-21T09:30:00Z", "45372"),
    ],
)
def test_date_spellings(text):
    assert parse_date(text) == datetime.date(2024, 3, 21)


@pytest.mark.parametrize("text", ["01/02/2024", "24.3.1", "2024-02-30", "0000-00-00", "soon"])
def test_doubtful_dates_are_refused(text):
    with pytest.raises(SheetError, match="2024-03-01"):
        parse_date(text)


def test_padding_with_nul_is_trimmed():
    assert books(TEXT.replace("똠방각하", "똠방각하\0")) == BOOKS
