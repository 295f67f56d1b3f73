import pytest
from django.core.exceptions import PermissionDenied

from catalog import services, signals
from catalog.models import Record, UnionGroup
from consortium.core.access import Actor
from consortium.core.problems import Refused
from tests.catalog.factories import import_content, make_entry, make_record
from tests.factories import SYSTEM

ISBN, ISBN_10, OTHER_ISBN = "9788937460449", "89-374-6044-0", "9788937425813"
OLD_BOOK = {"names": ["이광수"], "publisher": "우신사", "year": "1979"}


@pytest.fixture
def heard():
    events = []

    def listen(sender, signal, **details):
        events.append(details)

    for signal in (signals.groups_joined, signals.group_split):
        signal.connect(listen)
    return events, listen  # signals hold their receivers weakly


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ({"isbn": ISBN}, {"isbn": ISBN_10}, True),
        ({"isbn": ISBN}, {"isbn": ISBN, "title": "(완역)어린왕자", "subtitle": "동화"}, True),
        ({"isbn": ISBN, "title": "三國志"}, {"isbn": ISBN, "title": "삼국지"}, True),
        ({"isbn": ISBN, "volume": "제2권"}, {"isbn": ISBN, "volume": "v.2"}, True),
        ({"isbn": ISBN, "volume": "305"}, {"isbn": ISBN}, True),
        ({"isbn": ISBN, "volume": "2"}, {"isbn": ISBN, "title": "어린 왕자 2 : 귀환"}, True),
        ({"isbn": ISBN, "volume": "2"}, {"isbn": ISBN, "title": "어린 왕자 3"}, False),
        (OLD_BOOK, OLD_BOOK | {"volume": "1"}, False),
        ({"isbn": ISBN}, {"isbn": ISBN, "title": "데미안"}, False),
        ({"isbn": ISBN, "volume": "1"}, {"isbn": ISBN, "volume": "2"}, False),
        ({"isbn": ISBN, "title": "토지 1"}, {"isbn": ISBN, "title": "토지 12"}, False),
        ({"isbn": ISBN, "title": "토지"}, {"isbn": ISBN, "title": "토지와 자유"}, False),
        ({"isbn": ISBN, "subtitle": "우주"}, {"isbn": ISBN, "subtitle": "바다"}, False),
        ({"isbn": ISBN, "edition": "2판"}, {"isbn": ISBN, "edition": "3판"}, False),
        ({"set_isbn": ISBN}, {"set_isbn": ISBN}, False),
        (OLD_BOOK, OLD_BOOK, True),
        (OLD_BOOK, OLD_BOOK | {"isbn": ISBN}, True),
        (OLD_BOOK, OLD_BOOK | {"year": "1985"}, False),
        (OLD_BOOK | {"isbn": ISBN}, OLD_BOOK | {"isbn": OTHER_ISBN}, False),
        ({}, {}, False),
    ],
)
def test_only_the_same_edition_is_grouped(library, other_library, one, other, same):
    first, second = make_record(library, **one), make_record(other_library, **other)
    assert (first.group_id == second.group_id) is same


def test_a_corrected_record_moves_and_its_empty_group_counts_as_joined(
    library, other_library, heard
):
    right, wrong = make_record(library, isbn=ISBN), make_record(other_library, isbn=OTHER_ISBN)
    mended = services.save_record(other_library, make_entry(isbn=ISBN), record=wrong, actor=SYSTEM)
    assert (mended.group_id, mended.version) == (right.group_id, 2)
    assert heard[0] == [{"survivor_id": right.group_id, "absorbed_ids": [wrong.group_id]}]
    assert UnionGroup.objects.count() == 1


def test_a_record_alone_keeps_its_group_when_it_changes(library):
    record = make_record(library, isbn=ISBN)
    assert (
        services.save_record(library, make_entry("데미안"), record=record, actor=SYSTEM).group
        == record.group
    )
    assert not Record.objects.with_isbn(ISBN).exists()


def test_what_staff_join_or_split_stays_so(library, other_library, heard):
    one, other = make_record(library, isbn=ISBN), make_record(other_library, isbn=ISBN)
    new = services.split_group(one.group, [other], actor=SYSTEM)
    assert heard[0] == [{"group_id": one.group_id, "new_group_id": new.pk}]
    edited = services.save_record(
        other_library, make_entry(isbn=ISBN, edition="2"), record=other, actor=SYSTEM
    )
    assert edited.group == new
    services.join_groups(one.group, [new], actor=SYSTEM)
    edited = services.save_record(other_library, make_entry("데미안"), record=other, actor=SYSTEM)
    assert edited.group == one.group
    with pytest.raises(Refused, match="not all"):
        services.split_group(one.group, [one, other], actor=SYSTEM)


@pytest.mark.parametrize(
    "halves",
    [
        ({"isbn": ISBN}, {"isbn": OTHER_ISBN, "title": "Le petit prince"}),
        ({"isbn": ISBN, "volume": "1"}, {"isbn": ISBN, "volume": "2"}),
        (OLD_BOOK, OLD_BOOK | {"title": "작은 왕자"}),
        ({"names": ["생텍쥐페리"]}, {"names": ["생텍쥐페리"], "title": "작은 왕자"}),
    ],
)
def test_the_twin_of_either_half_joins_a_joined_title(library, other_library, halves):
    one, other = (make_record(library, **half) for half in halves)
    services.join_groups(one.group, [other.group], actor=SYSTEM)
    assert {make_record(other_library, **half).group_id for half in halves * 2} == {one.group_id}
    assert make_record(other_library, "데미안", isbn=ISBN).group_id != one.group_id


def test_a_twin_follows_its_half_of_a_split(library, other_library):
    halves = [{"isbn": ISBN, "year": year} for year in ("1999", "2015")]
    one, other = (make_record(library, **half) for half in halves)
    new = services.split_group(one.group, [other], actor=SYSTEM)
    twins = [make_record(other_library, **half).group_id for half in halves]
    assert twins == [one.group_id, new.pk]


def test_members_neither_regroup_nor_edit_for_others(library, manager, outsider):
    record = make_record(library)
    with pytest.raises(PermissionDenied):
        services.join_groups(record.group, [], actor=Actor.for_user(manager))
    with pytest.raises(PermissionDenied):
        services.save_record(library, make_entry(), record=record, actor=Actor.for_user(outsider))


def test_an_edit_of_a_stale_version_is_refused(library):
    record = make_record(library)
    services.save_record(
        library, make_entry("첫째"), record=record, expected_version=1, actor=SYSTEM
    )
    with pytest.raises(services.StaleRecordError):
        services.save_record(
            library, make_entry("둘째"), record=record, expected_version=1, actor=SYSTEM
        )


def test_an_isbn_on_several_volumes_joins_none_of_them_to_the_whole(library, other_library):
    import_content(library, f"서명,권,ISBN\n토지,,{ISBN}\n토지,1,{ISBN}\n토지,2,{ISBN}\n")
    whole, _first, second = library.records.order_by("pk")
    assert UnionGroup.objects.count() == 3
    assert make_record(other_library, "토지", isbn=ISBN).group == whole.group
    assert make_record(other_library, "토지 2", isbn=ISBN).group == second.group


def test_the_address_of_a_joined_title_leads_to_the_survivor(library, client):
    first, second, third = (make_record(library, title).group for title in ("하나", "둘", "셋"))
    services.join_groups(second, [first], actor=SYSTEM)
    services.join_groups(third, [second], actor=SYSTEM)
    assert client.get(first.get_absolute_url()).url == third.get_absolute_url()
    assert client.get(f"/catalog/titles/{third.pk + 1}/").status_code == 404
