import json
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from catalog.models import Import
from tests.catalog.factories import entry_with_copies, import_content, marc_bytes
from tests.outside import shared_path


def import_catalog(path, *options, library="111003"):
    out, status = StringIO(), 0
    try:
        call_command("import_catalog", path, "--library", library, "--json", *options, stdout=out)
    except CommandError as error:
        status = error.returncode
    return json.loads(out.getvalue()), status


@pytest.fixture
def exported(capsysbinary):
    def export(format="marc", *options):
        call_command("export_catalog", "--library", "KR-111003", "--format", format, *options)
        return capsysbinary.readouterr().out

    return export


def test_dry_run_reports_the_same_and_stores_nothing(library, tmp_path):
    (path := tmp_path / "list.csv").write_text("번호,서명\n1,토지\n2,토지\n,흙\n")
    dry = import_catalog(path, "--dry-run", "--column", "barcode=번호")
    assert (library.copies.count(), Import.objects.count()) == (0, 0)
    refused = [{"row": 4, "reason": "The barcode is missing."}]
    assert dry == ({"records": 1, "items": 2, "refused": refused, "warnings": []}, 1)
    assert import_catalog(path, "--column", "barcode=번호") == dry


def test_a_file_that_is_no_catalog_is_refused_with_the_cause(library, tmp_path):
    (path := tmp_path / "other.csv").write_text("name,age\nKim,3\n")
    result, status = import_catalog(path)
    assert (status, result["records"]) == (1, 0)
    assert "name, age" in result["refused"][0]["reason"]


def test_export_is_byte_for_byte_and_in_import_order(library, exported):
    content = marc_bytes(*(entry_with_copies(t, t) for t in ("똠", "가")), encoding="cp949")
    import_content(library, content)
    assert exported() == content


def test_copies_from_a_table_are_exported_in_their_records(library, other_library, exported):
    import_content(library, "등록번호,서명,청구기호\n0042,토지,813.6 박14ㅌ\n")
    import_content(other_library, exported("marcxml"))
    copy = other_library.copies.get()
    assert (copy.barcode, copy.title, copy.call_number) == ("0042", "토지", "813.6 박14ㅌ")


def test_a_real_kolas_export_and_its_four_twins(library, exported):
    path = shared_path("data/marc/kormarc/kolas-2002.cp949.mrc")
    result, status = import_catalog(path)
    assert (result["records"], result["items"], status) == (340, 335, 0)
    assert any("EM10" in warning["reason"] for warning in result["warnings"])
    distinct = dict.fromkeys(path.read_bytes().split(b"\r\n"))
    assert exported() == b"".join(distinct)
    twins = list(shared_path("data/marc/derived").glob("kolas-*"))
    assert len(twins) == 4
    for twin in twins:
        totals = import_content(library, twin.read_bytes()).totals
        assert (totals["records_unchanged"], totals["copies_unchanged"]) == (335, 335), twin.name


@pytest.mark.parametrize(
    ("name", "records", "items"),
    [
        ("holdings/bibsys-852-876.oai.xml", 89, 82),
        ("holdings/koha-952.utf8.mrc", 1, 1),
        ("holdings/recap-852-876.xml", 29, 35),
        ("kormarc/opac-display.txt", 2, 3),
        ("marc21/uva-mixed-cjk.mrc", 76, 216),  # it lists 219, three of them twice
    ],
)
def test_real_exports_give_their_copies(library, name, records, items):
    result, _ = import_catalog(shared_path(f"data/marc/{name}"))
    assert (result["records"], result["items"]) == (records, items)
