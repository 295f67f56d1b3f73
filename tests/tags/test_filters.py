import pytest

from tags.filters import AttemptFilters, LabelFilters
from tags.models import Attempt, Label
from tests.catalog.factories import make_copy
from tests.factories import make_branch
from tests.tags.factories import make_batch, print_next


@pytest.mark.parametrize(
    ("chosen", "barcodes"),
    [("library", {"MAIN", "CENTRAL", "OWN"}), ("branch", {"CENTRAL", "OWN"})],
)
def test_the_ledger_s_library_filter_follows_where_copies_stand(
    library, other_library, chosen, barcodes
):
    branch = make_branch(library)
    for tagger, copy in [
        (library, make_copy(library, "MAIN")),
        (library, make_copy(library, "CENTRAL", branch=branch)),
        (branch, make_copy(library, "OWN", branch=branch)),
        (other_library, make_copy(other_library, "OTHER")),
    ]:
        print_next(make_batch(tagger, [copy]))
    asked = {"library": {"library": library, "branch": branch}[chosen].code}
    assert {label.barcode for label in LabelFilters(asked, Label.objects.all()).qs} == barcodes
    attempts = AttemptFilters(asked, Attempt.objects.all()).qs
    assert {attempt.label.barcode for attempt in attempts} == barcodes
