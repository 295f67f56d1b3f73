"""The main job as a new user does it: a real server, real workers, a browser and a printer."""

import json

from playwright.sync_api import expect
from pymarc import Field, Indicators, Record, Subfield

from tags.iso28560 import decode
from tags.simulators import Roll
from tags.simulators.cli import SIMULATORS
from tests import browser
from tests.installation import installation

LIBRARY = "새싹도서관 (KR-111995)"
BOOKS = [
    ("토지", ["EM0000000101", "EM0000000102"]),
    ("똠방각하", ["0042"]),  # 똠 is in CP949 but not in EUC-KR
    ("三國遺事 ^XZ^XA~JA", ["42"]),
]
BARCODES = sorted(barcode for _, barcodes in BOOKS for barcode in barcodes)


def field(tag, *subfields):
    return Field(tag, Indicators("0", " "), [Subfield(*each) for each in subfields])


def cp949_export():
    """KORMARC as Korean library systems write it, with the copies in 049."""
    records = []
    for number, (title, barcodes) in enumerate(BOOKS):
        record = Record(to_unicode=False, leader="00000nam  2200000 k 4500")
        # pymarc writes Latin-1, which passes these bytes through and counts them rightly.
        raw_title = title.encode("cp949").decode("latin-1")
        record.add_field(
            Field("001", data=f"KMO{number:09}"),
            field("049", *(("l", barcode) for barcode in barcodes)),
            field("090", ("a", "813.6")),
            field("245", ("a", raw_title)),
        )
        records.append(record.as_marc())
    return b"".join(records)


def press(page, name):
    page.locator("main").get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.locator("main").get_by_role("link", name=name, exact=True).click()


def register_library(page):
    page.goto("/libraries/add/")
    page.fill("[name=name]", "새싹도서관")
    page.fill("[name=korean_code]", "111995")
    press(page, "Save")
    expect(page.locator("main")).to_contain_text("KR-111995")


def upload_export(page):
    page.goto("/catalog/imports/file/")
    page.select_option("[name=library]", label=LIBRARY)
    export = {"name": "new.mrc", "mimeType": "application/marc", "buffer": cp949_export()}
    page.set_input_files("[name=file]", export)
    page.locator("main form .btn-primary").click()
    expect(page.locator("main")).to_contain_text("똠방각하")
    press(page, "Import now")


def make_batch(page):
    follow(page, "Make tags")
    press(page, "Check and encode")
    expect(page.locator("main")).to_contain_text("0 of 4 tags are finished")


def download(page):
    page.select_option("[name=format]", "jsonl")
    with page.expect_download() as saved:
        press(page, "Download")
    return [json.loads(line) for line in saved.value.path().read_text().splitlines()]


def print_batch(page, address):
    batch = page.url
    page.goto("/devices/add/")
    page.select_option("[name=library]", label=LIBRARY)
    page.fill("[name=name]", "정리실 프린터")
    page.select_option("[name=driver]", "zebra-hf")
    page.fill("[name=address]", address)
    press(page, "Save")
    expect(page.locator("h1")).to_contain_text("정리실 프린터")
    page.goto(batch)
    page.get_by_label("The downloaded file was not used to encode tags").check()
    press(page, "Start printing")
    expect(page.locator("main")).to_contain_text("4 of 4 tags are finished")


def test_from_an_export_to_verified_tags(chromium, tmp_path):
    roll = Roll()
    with (
        SIMULATORS["zebra-hf"](roll) as printer,
        installation(tmp_path) as site,
        site.serve("--demo"),
        browser.open_page(chromium, site.url) as page,
    ):
        browser.sign_in(page, "admin", site.sign_ins["admin"])
        register_library(page)
        upload_export(page)
        make_batch(page)
        lines = download(page)
        page.reload()
        assert download(page) == lines
        print_batch(page, printer.address)

        chips = list(roll.used.values())
        read = [decode(bytes(chip.memory)).elements for chip in chips]
        assert sorted(elements[1] for elements in read) == BARCODES
        assert {elements[3] for elements in read} == {"KR-111995"}
        for chip, line in zip(chips, lines, strict=True):
            assert chip.memory.hex().upper() == line["hex"]
            assert (chip.afi, chip.dsfid) == (0x07, 0x06)

        page.goto(f"/ledger/?q={chips[0].uid}")
        follow(page, read[0][1])
        expect(page.locator("main")).to_contain_text("Read back from the chip")
