import csv
import io

import openpyxl
import pytest

from consortium.core.problems import Refused
from tags.models import Outcome
from tags.services.batches import reprint
from tags.services.downloads import Options, download
from tags.services.ledger import Writer, record_reading
from tags.services.results import upload_results
from tests.catalog.factories import make_copy
from tests.factories import SYSTEM, run_jobs
from tests.tags.factories import make_batch

UID, OTHER = "E004015000000001", "E004015000000002"


@pytest.fixture
def batch(library):
    copies = [
        make_copy(library, "01"),
        make_copy(library, "02"),
        make_copy(library, "03", part_count=2),
    ]
    batch = make_batch(library, copies)
    download(batch, "csv", Options(), actor=SYSTEM)
    return batch


def upload(batch, content):
    data = content.encode() if isinstance(content, str) else content
    sent = upload_results(batch, io.BytesIO(data), "results", actor=SYSTEM)
    run_jobs()
    sent.refresh_from_db()
    return sent


def states(batch):
    return [f"{label.state} {label.proof}".strip() for label in batch.labels.in_order()]


def test_each_row_is_taken_for_what_it_proves(batch):
    hex_digits = batch.labels.get(barcode="01").data["hex"].rstrip("0")
    hex_digits += "0" * (len(hex_digits) % 2)
    rows = f"01,,ok,,{hex_digits}\n02,,OK,{UID},\n03,1,ok,,\n03,2,void,,\n"
    text = f"item_id,part,result,uid,read_back\n{rows}"
    assert upload(batch, text).totals == {"verified": 2, "confirmed": 1, "void": 1}
    assert states(batch) == ["verified read_back", "verified flag", "confirmed", "void"]
    assert upload(batch, text).totals == {"unchanged": 4}


def test_the_downloaded_workbook_can_be_filled_in(batch):
    chunks = download(batch, "xlsx", Options(), actor=SYSTEM).chunks
    workbook, saved = openpyxl.load_workbook(io.BytesIO(b"".join(chunks))), io.BytesIO()
    workbook.active.cell(3, workbook.active.max_column, "성공")
    workbook.save(saved)
    assert not upload(batch, saved.getvalue()).problems.exists()
    assert states(batch) == ["exported", "confirmed", "exported", "exported"]


# Barcodes, and what Excel saves once it has taken each for a number.
AS_NUMBERS = {
    "42": "42",
    "0042": "42",
    "1E10": "1.00E+10",
    "8801234567890": "8.80123E+12",
    "8801234567891": "8.80123E+12",
}


@pytest.mark.parametrize("saved_by_excel", [False, True])
@pytest.mark.parametrize("format", ["csv", "csv-excel"])
def test_a_downloaded_csv_can_be_filled_in(library, format, saved_by_excel):
    batch = make_batch(library, [make_copy(library, barcode) for barcode in AS_NUMBERS])
    text = b"".join(download(batch, format, Options(), actor=SYSTEM).chunks).decode("utf-8-sig")
    headers, *rows = csv.reader(io.StringIO(text))
    chips = {}
    for number, row in enumerate(rows):
        row[-2] = chips[row[1].strip('="')] = f"E00401500000000{number}"
        if saved_by_excel:
            row[:] = [AS_NUMBERS.get(cell, cell).strip('="') for cell in row]
    csv.writer(filled := io.StringIO()).writerows([headers, *rows])
    assert upload(batch, filled.getvalue().encode("cp949")).totals == {"verified": 5}
    assert dict(batch.labels.values_list("barcode", "uid")) == chips


def test_whole_numbers_may_have_a_point(batch):
    upload(batch, "position,item_id,part,result\n3.0,3.0,2.0,ok\n")
    assert states(batch) == ["exported", "exported", "exported", "confirmed"]


def test_what_excel_has_lost_is_not_guessed(library):
    batch = make_batch(library, [make_copy(library, "8801234567890")])
    download(batch, "csv", Options(), actor=SYSTEM)
    rows = "1,8.80123E+12,ok,\n1,8801234567890,ok,1.00001E+12\n1,8801234567891,ok,\n"
    sent = upload(batch, f"position,item_id,result,uid\n{rows}")
    causes = ["rounded item_id", "rounded uid", "no such label"]
    for problem, cause in zip(sent.problems.all(), causes, strict=True):
        assert cause in str(problem)
    assert states(batch) == ["exported"]


def test_a_korean_log_with_a_retry_in_it(batch):
    log = "태그 발행 결과\n\n등록번호;결과;UID\n01;실패;\n01;성공;01 00 00 00 50 01 04 e0\n"
    upload(batch, log.encode("cp949"))
    assert batch.labels.get(barcode="01", state="verified").uid == UID


@pytest.mark.parametrize(
    "rows",
    [f"02,{UID},\n02,{OTHER},", f"01,{UID},\n02,{UID},", "02,,1101"],
    ids=["two chips for one label", "one chip for two labels", "other bytes read back"],
)
def test_what_looks_wrong_is_left_in_doubt(batch, rows):
    upload(batch, f"item_id,uid,read_back\n{rows}\n")
    assert states(batch)[1] == "uncertain"


def test_rows_that_cannot_be_taken_are_listed(batch):
    upload(batch, f"item_id,uid\n01,{UID}\n")
    sent = upload(
        batch, f"item_id,result,uid\n01,ok,{OTHER}\n2,ok,\n02,maybe,\n02,ok,xyz\n03,ok,\n"
    )
    causes = ["two tags", "no such label for 2", "maybe", "xyz", "several parts"]
    for row, (problem, cause) in enumerate(zip(sent.problems.all(), causes, strict=True), 2):
        assert (problem.row, cause in str(problem)) == (row, True)
    assert states(batch) == ["verified flag", "exported", "exported", "exported"]


def test_a_file_without_results_is_refused_at_once(batch):
    with pytest.raises(Refused, match="needs a column"):
        upload(batch, "item_id,title\n01,a\n")


def test_the_chip_of_a_replaced_label_proves_nothing_about_its_reprint(batch):
    log = f"item_id,uid\n01,{UID}\n"
    upload(batch, log)
    (new,) = reprint(batch, batch.labels.filter(barcode="01"), "Torn", actor=SYSTEM)
    download(batch, "csv", Options(), actor=SYSTEM)
    assert upload(batch, log).totals == {"unchanged": 1}
    assert states(batch)[:2] == ["retired flag", "exported"]
    upload(batch, f"{log}01,{OTHER}\n")
    new.refresh_from_db()
    assert (new.state, new.uid) == ("verified", OTHER)


def test_a_chip_that_was_read_at_the_station_first_is_no_second_tag(batch):
    label = batch.labels.get(barcode="01")
    record_reading(label, Writer(None, "Desk", "cataloguer"), Outcome.VERIFIED, uid=UID)
    assert upload(batch, f"item_id,uid\n01,{UID}\n").totals == {"unchanged": 1}
