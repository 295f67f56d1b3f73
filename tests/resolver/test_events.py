from catalog import services
from resolver.models import Split
from resolver.services import editions, lifecycle
from tests.changes import listen
from tests.factories import SYSTEM, make_branch
from tests.resolver.factories import issue_in_bulk, make_classed, make_edition, make_object


def test_a_name_is_for_staff_until_it_is_public(prefix, library):
    heard = listen("identifier")
    edition = make_edition(prefix, library, publish=False)
    ids = [edition.pk]
    assert heard() == [("created", None, ids, {"state": "reserved"})]
    lifecycle.publish(edition, actor=SYSTEM)
    lifecycle.change(edition, {"year": 2001}, actor=SYSTEM)
    lifecycle.withdraw(edition, actor=SYSTEM, reason="중복")
    services.delete_record(edition.group.representative, actor=SYSTEM)
    assert heard() == [
        ("changed", library, ids, {"cause": "published"}),
        ("changed", library, ids, {"cause": "edited"}),
        ("withdrawn", library, ids, {"state": "withdrawn"}),
        ("changed", library, ids, {"cause": "detached"}),
    ]


def test_what_no_library_holds_is_for_staff(prefix):
    heard = listen("identifier")
    made = make_object(prefix)
    assert heard() == [("created", None, [made.pk], {"state": "published"})]


def test_a_chunk_is_one_event_for_each_place(prefix, library):
    branch, record = make_branch(library), make_classed(library, "책", f082="020")
    for barcode, at in {"A1": None, "A2": None, "B1": branch}.items():
        services.add_copy(library, barcode, record=record, branch=at, actor=SYSTEM)
    heard = listen("identifier")
    issue_in_bulk(prefix, kind="copy", publish=True)
    assert [(place, len(ids)) for _, place, ids, _ in heard()] == [(library, 2), (branch, 1)]


def test_holders_of_both_halves_hear_of_a_join_and_a_split(prefix, library, other_library):
    first, second = make_edition(prefix, library), make_edition(prefix, other_library, "작은 왕자")
    record, heard = second.group.representative, listen("identifier")

    def told():
        return {(code, place, pk) for code, place, ids, _ in heard() for pk in ids}

    def to_both(code, *identifiers):
        return {(code, place, one.pk) for place in (library, other_library) for one in identifiers}

    services.join_groups(first.group, [second.group], actor=SYSTEM)
    assert told() == to_both("withdrawn", second) | to_both("changed", first, second)
    services.split_group(first.group, [record], actor=SYSTEM)
    assert told() == to_both("changed", first)
    editions.decide_split(Split.objects.get(), actor=SYSTEM, move=False, restore=second)
    assert told() == to_both("changed", first, second)
