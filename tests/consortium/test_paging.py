import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from catalog.models import Copy, Record
from consortium.core.access import Actor
from consortium.core.paging import sorted_for
from consortium.models import Role
from tests.catalog.factories import make_copy
from tests.factories import make_branch, make_library, make_user


@pytest.fixture
def of_two(library, other_library, manager):
    """A manager of two libraries, whose copies lie between those of a third."""
    manager.memberships.create(library=other_library, role=Role.MANAGER)
    owners = [library, make_library("199999"), other_library]
    for n, barcode in enumerate(["B2", "X1", "A9", "C0", "X2", "B1"]):
        make_copy(owners[n % 3], barcode)
    return manager


@pytest.mark.parametrize(
    ("sort", "barcodes"),
    [("", "B1 C0 A9 B2"), ("barcode", "A9 B1 B2 C0"), ("-barcode", "C0 B2 B1 A9")],
)
def test_the_rows_of_several_libraries_are_listed_in_one_order(of_two, client_for, sort, barcodes):
    page = client_for(of_two).get(reverse("catalog:copies"), {"sort": sort})
    assert [row.record.barcode for row in page.context["table"].paginated_rows] == barcodes.split()


def test_the_api_pages_through_them_in_order(of_two, api_for):
    pages = [api_for(of_two).get("/api/v1/copies/", {"page_size": 3, "page": n}) for n in (1, 2)]
    barcodes = [copy["barcode"] for page in pages for copy in page.json()["results"]]
    assert barcodes == ["B2", "A9", "C0", "B1"]


def test_the_sort_key_s_index_is_kept_wherever_it_helps(of_two, staff, cataloguer):
    def is_sorted_apart(user, model):
        actor = Actor.for_user(user)
        return "COALESCE" in str(sorted_for(actor, model.objects.visible_to(actor)).query)

    make_branch(cataloguer.memberships.get().library)
    assert is_sorted_apart(of_two, Copy)
    assert not is_sorted_apart(of_two, Record)  # shared, so all of them would be sorted
    assert not is_sorted_apart(staff, Copy)
    assert not is_sorted_apart(cataloguer, Copy)


def test_a_branch_sees_its_own_copies_and_its_library_sees_them_too(library, manager):
    east, west = make_branch(library, "01"), make_branch(library, "02")
    for barcode, branch in {"MAIN": None, "EAST": east, "WEST": west}.items():
        make_copy(library, barcode, branch=branch)

    def seen_by(user):
        return {copy.barcode for copy in Copy.objects.visible_to(Actor.for_user(user))}

    assert seen_by(manager) == {"MAIN", "EAST", "WEST"}
    assert seen_by(make_user("east", east)) == {"EAST"}


def test_a_filter_reads_the_libraries_once(library, staff, client_for):
    client = client_for(staff)
    with CaptureQueriesContext(connection) as queries:
        assert library.code in client.get(reverse("tags:batches")).text
    assert sum(query["sql"].startswith('SELECT "consortium_library"') for query in queries) == 1


@pytest.mark.parametrize(("model", "column"), [(Record, "group"), (Copy, "record")])
def test_a_narrow_column_s_index_is_preferred_to_the_library_s(library, model, column):
    """A migration that remakes the table can change SQLite's choice, and make a job quadratic."""
    rows = model.objects.filter(library=library, **{column: 1})
    if connection.vendor == "sqlite":
        assert f"({column}_id=?)" in rows.explain()
    else:  # it plans by statistics, which so few rows cannot give
        with connection.cursor() as cursor:
            indexes = connection.introspection.get_constraints(cursor, model._meta.db_table)
        assert indexes[f"{model._meta.db_table}_by_library"]["columns"] == ["library_id", "id"]
