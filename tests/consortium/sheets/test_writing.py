import csv
from io import BytesIO

import openpyxl
from hypothesis import example, given, settings
from hypothesis import strategies as st

from consortium.core.sheets import Column, read_sheet, write_csv, write_xlsx

CELLS = ["=1+1", "@SUM(A1)", "0042", "111003", "11E5", "-5", "한글, 쉼표", 7]


def as_csv(cells, **options):
    return b"".join(write_csv([f"c{n}" for n in range(len(cells))], [cells], **options))


def as_xlsx(cells):
    write_xlsx(file := BytesIO(), [f"c{n}" for n in range(len(cells))], [cells], title="a/b")
    return file.getvalue()


def plainly_read(content):
    return list(csv.reader(content.decode("utf-8-sig").splitlines()))[1]


def test_scripts_see_ordinary_values_and_no_formula():
    expected = ["'=1+1", "'@SUM(A1)", "0042", "111003", "11E5", "-5", "한글, 쉼표", "7"]
    assert plainly_read(as_csv(CELLS)) == expected


def test_csv_for_excel_keeps_zeros():
    assert plainly_read(as_csv(CELLS, excel=True))[2:5] == ['="0042"', "111003", '="11E5"']


def test_workbook_holds_text_as_text():
    row = openpyxl.load_workbook(BytesIO(as_xlsx(CELLS))).active[2]
    assert [cell.value for cell in row] == CELLS
    assert "".join(cell.data_type for cell in row) == "sssssssn"


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.lists(st.text("='\"+-@0 1,;\t\n한<r>_x").map(str.strip), max_size=12))
@example(["<r>a</r>", '="01"', "'-5", "_x000D_"])
def test_what_is_written_reads_back_unchanged(cells):
    cells = ["first", *cells]
    for content in (as_csv(cells), as_csv(cells, excel=True), as_xlsx(cells)):
        assert [row.cells for row in read_sheet(BytesIO(content), [Column("c0")])] == [cells]


def test_csv_for_excel_keeps_what_it_would_take_for_a_number_or_a_date():
    altered, safe = ["813.60", "004.5", "1-2", "3/4", "1:30"], ["813.6", "2024-03-01", "v.1-2"]
    written = plainly_read(as_csv(altered + safe, excel=True))
    assert written == [f'="{cell}"' for cell in altered] + safe
