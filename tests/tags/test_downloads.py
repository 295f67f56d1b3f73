import csv
import io
import json
import re

import openpyxl
import pytest
from django.core.management import CommandError, call_command

from catalog.models import Copy
from consortium.core.problems import Refused
from tags.iso28560 import Bank, decode
from tags.labels.models import LabelTemplate
from tags.models import Batch, Label
from tags.services import batches, ledger, printing
from tags.services.downloads import Options, download
from tests.catalog.factories import make_copy
from tests.factories import SYSTEM
from tests.tags.factories import WRITER, make_batch, print_next, start_batch
from tests.tags.labels.reading import pdf_text, scan, zpl_pictures

BARCODES = ["0001", "0002", "EM03"]


@pytest.fixture
def copies(library):
    titles = ["=1+1", "^XZ^XA~JA", "어린 왕자"]
    return [
        make_copy(library, barcode, title=title, call_number="863 생884ㅇ", volume="v.2")
        for barcode, title in zip(BARCODES, titles, strict=True)
    ]


@pytest.fixture
def batch(library, copies):
    return make_batch(library, copies)


def fetch(batch, format, **options):
    return b"".join(download(batch, format, Options(**options), actor=SYSTEM).chunks)


def item_of(hex_digits):
    return decode(bytes.fromhex(hex_digits)).elements[1]


def test_json_lines_decode_to_their_copies(batch):
    lines = [json.loads(line) for line in fetch(batch, "jsonl").splitlines()]
    assert (
        [item_of(line["hex"]) for line in lines] == [line["item_id"] for line in lines] == BARCODES
    )
    assert lines[0].keys() == {"item_id", "hex", "afi", "dsfid", "elements"}
    assert (lines[0]["afi"], lines[0]["dsfid"]) == ("07", "06")


def test_a_file_says_what_to_lock(library):
    batch = make_batch(library, 1)
    image = batch.labels.get().image._replace(locked_blocks=(0, 1), eas=False)
    batch.labels.update(data=image.to_json())
    line = json.loads(fetch(batch, "jsonl"))
    assert (line["locked_blocks"], line["eas"]) == ([0, 1], False)
    assert b",off,0 1," in fetch(batch, "csv")


def test_csv_holds_no_formula(batch):
    rows = list(csv.DictReader(io.StringIO(fetch(batch, "csv").decode("utf-8-sig"))))
    assert [item_of(row["hex"]) for row in rows] == [row["item_id"] for row in rows] == BARCODES
    assert rows[0]["title"] == "'=1+1"


def test_csv_for_excel_keeps_zeros(batch):
    first = next(csv.DictReader(io.StringIO(fetch(batch, "csv-excel").decode("utf-8-sig"))))
    assert [first[name] for name in ("item_id", "afi", "title")] == ['="0001"', '="07"', "'=1+1"]


def test_a_workbook_keeps_zeros_and_text(batch):
    headers, first, *_ = openpyxl.load_workbook(io.BytesIO(fetch(batch, "xlsx"))).active.rows
    cells = {header.value: cell for header, cell in zip(headers, first, strict=True)}
    assert [cells[name].value for name in ("item_id", "afi", "title")] == ["0001", "07", "=1+1"]
    assert cells["title"].data_type == "s"


def test_zpl_pairs_each_printed_barcode_with_its_chip(batch):
    zpl = fetch(batch, "zpl", dpi=300)
    assert [scan(picture) for picture in zpl_pictures(zpl)] == [[each] for each in BARCODES]
    written = re.findall(r"\^RFW,H,0,\d+\^FD(\w+)", zpl.decode())
    assert list(map(item_of, written)) == BARCODES


def test_a_pdf_shows_the_labels_and_marks_none(batch):
    text = pdf_text(fetch(batch, "pdf"))
    assert all(word in text for word in ("시험중앙도서관", "EM03", "863 생884ㅇ v.2", "어린 왕자"))
    assert batch.counts() == {"pending": 3}


@pytest.mark.parametrize(
    ("call_number", "volume", "copy_number", "printed"),
    [
        ("813.6 박14ㅌ v.3 c.2", "3", "2", "813.6 박14ㅌ v.3 c.2"),
        ("813.6 박14ㅌ", "2", "2", "813.6 박14ㅌ v.2 c.2"),
        ("813.6 박14ㅌ V3", "v.3", "1", "813.6 박14ㅌ V3"),
        ("813.6 박14ㅌ", "상", "", "813.6 박14ㅌ 상"),
    ],
)
def test_volume_and_copy_number_print_once(library, call_number, volume, copy_number, printed):
    copy = make_copy(library, call_number=call_number, volume=volume, copy_number=copy_number)
    assert printing.face(make_batch(library, [copy]).labels.get()).call_number == printed


def test_downloading_twice_makes_no_second_set(batch):
    assert fetch(batch, "jsonl") == fetch(batch, "jsonl")
    assert batch.counts() == {"exported": 3}
    assert ledger.claim_next(batch, WRITER) is None
    assert not batches.untagged(Copy.objects.all()).exists()


def test_a_download_leaves_out_what_a_printer_has_taken(batch):
    print_next(batch)
    ledger.claim_next(batch, WRITER)
    assert json.loads(fetch(batch, "jsonl"))["item_id"] == "EM03"
    with pytest.raises(Refused, match="None of these"):
        fetch(batch, "jsonl", last=2)


def test_a_persons_word_ends_the_wait(batch):
    fetch(batch, "csv", first=1, last=1)
    assert ledger.confirm_exported(batch, actor=SYSTEM) == 1
    fetch(batch, "csv")
    assert ledger.take_back(batch, actor=SYSTEM) == 2
    assert batch.counts() == {"confirmed": 1, "pending": 2}


def test_a_refused_download_marks_nothing(library, batch, other_library):
    codabar = LabelTemplate.objects.create(library=library, name="Old", symbology="codabar")
    with pytest.raises(Refused, match="EM03"):
        fetch(batch, "zpl", template=codabar)
    with pytest.raises(Refused, match="another library"):
        fetch(batch, "pdf", template=LabelTemplate.objects.create(library=other_library))
    with pytest.raises(Refused, match="not been encoded"):
        fetch(start_batch(library, 1), "csv")
    assert batch.counts() == {"pending": 3}


def test_a_uhf_tag_reaches_the_driver_with_its_pc_word_and_password(library):
    image = make_batch(library, 1, encoding="iso28560-4").labels.get().image
    write = printing.image_to_write(image._replace(protected_banks=(Bank.UII,)), library)
    assert (write.band, write.uii[1], write.uii[2:]) == ("uhf", 0xC2, image.uii)
    assert (write.lock_uii, write.lock_memory, len(write.access_password)) == (True, False, 4)


class TestCommand:
    @pytest.fixture
    def run(self, capsysbinary):
        def run(*args):
            call_command("encode_batch", "--library", "111003", *args)
            return capsysbinary.readouterr().out

        return run

    def test_it_tags_each_copy_once_and_can_give_the_file_again(self, copies, run, capsysbinary):
        first = run("--profile", "kr-4", "--format", "jsonl")
        assert [json.loads(line)["item_id"] for line in first.splitlines()] == BARCODES
        assert run("--profile", "kr-4", "--format", "jsonl") == b""
        call_command("download_batch", Batch.objects.get().pk)
        assert capsysbinary.readouterr().out == first

    def test_csv_is_plain_unless_it_is_for_excel(self, copies, run, capsysbinary):
        with pytest.raises(CommandError, match="goes with"):
            run("--profile", "kr-4", "--excel")
        assert b"\n1,0001,1," in run("--profile", "kr-4", "--format", "csv")
        call_command("download_batch", Batch.objects.get().pk, "--format=csv", "--excel")
        assert b'\n1,"=""0001""",1,' in capsysbinary.readouterr().out

    def test_the_chip_follows_the_encoding(self, copies, run):
        out = run("--profile", "kr-4", "--profile", "ill-minimal", "--encoding", "iso28560-4")
        line = json.loads(out.splitlines()[0])
        assert (
            decode(bytes.fromhex(line["hex"]), uii=bytes.fromhex(line["uii"])).elements[1] == "0001"
        )

    def test_refused_copies_are_named_and_the_rest_written(
        self, library, copies, run, capsysbinary
    ):
        make_copy(library, "long-" * 8)
        with pytest.raises(CommandError) as failure:
            run("--profile", "kr-1", "--chip", "icode-slix-l")
        out, err = capsysbinary.readouterr()
        assert (failure.value.returncode, len(out.splitlines())) == (1, 3)
        assert b"long-long" in err

    def test_a_wrong_chip_leaves_nothing_behind(self, copies, run):
        with pytest.raises(CommandError, match="icode-slix"):
            run("--profile", "kr-4", "--chip", "nope")
        assert not Label.objects.exists()
