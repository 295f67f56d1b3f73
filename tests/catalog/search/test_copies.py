import pytest

from catalog.filters import CopyFilter
from catalog.models import Copy
from catalog.search import copies
from tests.catalog.factories import entry_with_copies, import_content, marc_bytes
from tests.factories import make_library


@pytest.fixture
def found(library, monkeypatch):
    monkeypatch.setattr(copies, "MAX_SCANNED", 2)
    import_content(library, marc_bytes(entry_with_copies("어린 왕자", "EM0042", "EM0043")))
    import_content(make_library("111777"), marc_bytes(entry_with_copies("1984", "JU0042")))
    return lambda **given: {c.barcode for c in CopyFilter(given, Copy.objects.all()).qs}


@pytest.mark.parametrize(
    ("text", "barcodes"),
    [
        ("em004", {"EM0042", "EM0043"}),
        ("JU0042", {"JU0042"}),
        ("왕자", {"EM0042", "EM0043"}),
        ("1984", {"JU0042"}),
        ("%", set()),
    ],
)
def test_too_many_copies_to_read_through_are_found_by_the_indexes(found, text, barcodes):
    assert found(q=text) == barcodes


def test_a_barcodes_end_is_found_once_other_filters_leave_few_enough(found, library):
    assert found(q="0042") == set()
    assert found(q="0042", library=library.code) == {"EM0042"}
