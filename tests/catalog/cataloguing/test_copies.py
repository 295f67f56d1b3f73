"""A record's list of barcodes and its copies stay in step, whichever is edited."""

import pytest

from catalog import marc, services
from catalog.models import Copy, Record
from catalog.rules import listed_copies
from tests.catalog.cataloguing.test_editor import form_of, lines, stored
from tests.catalog.factories import import_content
from tests.catalog.marc.helpers import iso, korean, western
from tests.factories import SYSTEM


@pytest.fixture
def record(library):
    import_content(
        library, iso(korean("049 0 $lEM1$lEM2$c2", "245 00$a토지/$d박경리").record.fields)
    )
    return Record.objects.get()


def barcodes():
    return sorted(Copy.objects.values_list("barcode", flat=True))


def without_em2(client, record):
    url = f"/catalog/records/{record.pk}/edit-fields/"
    form = {name: "" if text == "EM2" else text for name, text in form_of(client.get(url)).items()}
    return client.post(url, form, follow=True).text


def test_removing_a_barcode_deletes_its_copy_and_history_brings_it_back(
    client_for, cataloguer, record
):
    client = client_for(cataloguer)
    assert "Copies deleted: EM2" in without_em2(client, record)
    assert (barcodes(), "049 0 $lEM1" in stored(record)) == (["EM1"], True)
    client.post(f"/catalog/records/{record.pk}/history/1/restore/", {"version": 2})
    assert barcodes() == ["EM1", "EM2"]


def test_a_copy_that_must_stay_stops_the_edit(client_for, cataloguer, record):
    Copy.objects.update(status=Copy.Status.ON_LOAN)
    before = stored(record)
    page = without_em2(client_for(cataloguer), record)
    assert "taking EM2 out of the record would delete that copy. It is on loan." in page
    assert 'value="EM2"' in page
    assert (barcodes(), stored(record)) == (["EM1", "EM2"], before)


def test_a_copys_own_page_changes_the_record_too(record):
    services.change_copy(Copy.objects.get(barcode="EM1"), barcode="EM9", actor=SYSTEM)
    services.delete_copy(Copy.objects.get(barcode="EM2"), actor=SYSTEM)
    assert "049 0 $lEM9" in stored(record)
    assert [copy.barcode for copy in marc.copies(record.entry)] == barcodes() == ["EM9"]


@pytest.mark.parametrize(
    ("entry", "left"),
    [
        (korean("049 0 $lA1$lB2$c2$fR"), ["049 0 $lA1$fR"]),
        (korean("049 1 $lB2$v1$fR$lA1$v2"), ["049 1 $lA1$v2"]),
        (korean("049 0 $lB2$fR"), []),
        (western("852   $hQA$pA1$pB2"), ["852   $hQA$pA1"]),
        (western("852   $hQA", "876   $pB2"), ["852   $hQA"]),
        (western("952   $pA1", "952   $pB2$g9"), ["952   $pA1"]),
        (western("952   $pA1", "999   $cB2"), ["952   $pA1", "999   $cB2"]),
    ],
)
def test_only_that_copy_leaves_the_record(entry, left):
    assert lines(listed_copies.relabelled(entry, "B2", "").record) == left
