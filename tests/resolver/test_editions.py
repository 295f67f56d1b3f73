"""Identifiers when the union catalog joins, splits and removes editions."""

import pytest

from catalog import services
from consortium.core.problems import Refused
from resolver.models import Identifier, Split
from resolver.services import lifecycle
from tests.factories import SYSTEM
from tests.resolver.factories import issue_in_bulk, make_edition


@pytest.fixture
def joined(prefix, library, other_library):
    """Two identifiers, and the record of the second, after their groups were joined."""
    first, second = make_edition(prefix, library), make_edition(prefix, other_library, "작은 왕자")
    record = second.group.representative
    services.join_groups(second.group, [first.group], actor=SYSTEM)
    first.refresh_from_db()
    second.refresh_from_db()
    return first, second, record


def test_both_live_on_after_a_join(client, joined):
    first, second, _ = joined
    assert (first.state, second.successor, first.group) == ("published", first, second.group)
    assert client.get(second.resolver_path).url == first.resolver_path
    assert client.get(first.resolver_path)["Location"] == first.group.get_absolute_url()


def test_a_published_identifier_outranks_an_older_reserved_one(prefix, library):
    reserved = make_edition(prefix, library, publish=False)
    published = make_edition(prefix, library, "작은 왕자")
    services.join_groups(reserved.group, [published.group], actor=SYSTEM)
    assert list(Identifier.objects.live()) == [published]


@pytest.mark.parametrize("move", ["yes", "no"])
def test_on_a_split_staff_choose(client_for, staff, prefix, joined, move):
    first, second, record = joined
    old, new = first.group, services.split_group(first.group, [record], actor=SYSTEM)
    assert issue_in_bulk(prefix).skipped == 1
    client, url = client_for(staff), Split.objects.get().get_absolute_url()
    assert url in client.get("/").text
    client.post(url, {"move": move, "restore": second.pk})
    groups = Identifier.objects.filter(state="published").order_by("pk").values_list("group")
    assert list(groups) == ([(new.pk,), (old.pk,)] if move == "yes" else [(old.pk,), (new.pk,)])
    assert not Split.objects.exists()


def test_the_other_half_can_get_a_new_identifier(api_for, staff, prefix, joined):
    first, second, record = joined
    new = services.split_group(first.group, [record], actor=SYSTEM)
    (split,) = api_for(staff).get("/api/v1/identifier-splits/").data["results"]
    assert split["restorable"] == [second.name]
    api_for(staff).post(f"/api/v1/identifier-splits/{split['id']}/decide/", {"move": False})
    assert issue_in_bulk(prefix).identifiers.get().group == new


def test_joining_again_ends_the_question(joined):
    first, _, record = joined
    services.join_groups(
        services.split_group(first.group, [record], actor=SYSTEM), [first.group], actor=SYSTEM
    )
    assert not Split.objects.exists()


def test_a_named_edition_is_removed_only_after_its_withdrawal(client, prefix, library):
    edition = make_edition(prefix, library)
    record = edition.group.representative
    with pytest.raises(Refused, match="must withdraw"):
        services.delete_record(record, actor=SYSTEM)
    lifecycle.withdraw(edition, actor=SYSTEM, reason="중복")
    services.delete_record(record, actor=SYSTEM)
    assert client.get(edition.resolver_path).status_code == 410


def test_the_catalogs_page_shows_the_identifier_or_offers_one(client, client_for, staff, joined):
    first, _, record = joined
    assert first.name in client.get(first.catalog_path).text
    new = services.split_group(first.group, [record], actor=SYSTEM)
    offer = f"/identifiers/new/?group={new.pk}"
    assert offer in client_for(staff).get(new.get_absolute_url()).text
    assert offer not in client.get(new.get_absolute_url()).text
