import pytest
from django.urls import reverse

from catalog.models import Copy
from tags.iso28560 import SetInfo, decode
from tags.models import Batch, Label
from tests.catalog.factories import make_copy
from tests.factories import run_jobs

from .samples import inspect_lines, part2, part3, three_m

OWNER = "KR-111003"
CHOICES = {"profiles": ["kr-4"], "chip": "icode-slix"}


@pytest.fixture
def old_tags(library, other_library):
    for barcode in ("EM1", "EM2", "EM3", "EM4"):
        make_copy(library, barcode, already_tagged=True)
    return inspect_lines(
        library,
        [
            three_m("EM1"),
            part3({1: "EM2", 23: "OLD7", 9: "KYOBO", 11: "KR-141005", 17: "소년이 온다"}),
            part2({1: "EM3", 3: OWNER}, reserve=frozenset({11})),
            part2({1: "EM4", 3: other_library.isil}),
            three_m("EM5", parts=2, ordinal=1),
            three_m("EM5", parts=2, ordinal=2),
            "00" * 32,
        ],
    )


def post(api, inspection, action, **choices):
    return api.post(f"/api/v1/inspections/{inspection.pk}/{action}/", CHOICES | choices)


def summary(tallies):
    return [(each["what"], each["tags"], each["example"]) for each in tallies]


def new_tags():
    labels = Label.objects.live().order_by("barcode", "part")
    return [decode(label.image.memory).elements for label in labels]


def test_the_forecast_says_what_would_be_lost(api_for, cataloguer, old_tags):
    forecast = post(api_for(cataloguer), old_tags, "forecast").json()
    assert forecast["barcodes"] == ["EM1", "EM2"]
    assert summary(forecast["lost"]) == [
        ("3M item type is dropped.", 1, "1"),
        ("ILL borrowing institution (11) is dropped.", 1, "KR-141005"),
        ("Alternative owner institution (23) is dropped.", 1, "OLD7"),
    ]
    assert summary(forecast["left_out"]) == [
        ("The tag already follows the profile.", 1, "EM3"),
        ("The tag names another library as its owner.", 1, "EM4"),
        ("The catalog lacks this copy.", 2, "EM5"),
        ("The tag is blank or unreadable, or names no item.", 1, ""),
    ]
    assert not Batch.objects.exists()


@pytest.mark.parametrize(
    "choices", [{"carry": False}, {"profiles": ["kr-2"], "chip": "icode-slix-l"}]
)
def test_elements_that_are_not_kept_or_have_no_room_count_as_lost(
    api_for, cataloguer, old_tags, choices
):
    lost = summary(post(api_for(cataloguer), old_tags, "forecast", **choices).json()["lost"])
    assert ("Title (17) is dropped.", 1, "소년이 온다") in lost


def test_converting_makes_one_batch_of_the_tags_that_were_forecast(
    client_for, cataloguer, old_tags
):
    client, url = client_for(cataloguer), reverse("inspector:convert", args=[old_tags.pk])
    assert "Copies that get new tags: 2. New to the catalog: 0." in client.get(url).text
    choices = {"profile": "kr-4", "chip": "icode-slix", "carry": "on", "add_missing": "on"}
    for _twice in range(2):
        client.post(url, choices)
    run_jobs()
    assert new_tags() == [
        {1: "EM1", 3: OWNER},
        {1: "EM2", 3: OWNER, 9: "KYOBO", 17: "소년이 온다"},
        {1: "EM5", 3: OWNER, 4: SetInfo(2, 1)},
        {1: "EM5", 3: OWNER, 4: SetInfo(2, 2)},
    ]
    assert Copy.objects.get(barcode="EM5").part_count == 2
    assert "already converted" in client.post(url, choices).text
    assert Batch.objects.get().get_absolute_url() in client.get(old_tags.get_absolute_url()).text


def test_a_second_file_of_the_same_tags_doubles_none(api_for, cataloguer, library, old_tags):
    api = api_for(cataloguer)
    assert post(api, old_tags, "convert").status_code == 202
    run_jobs()
    again = inspect_lines(library, [three_m("EM1")])
    forecast = post(api, again, "forecast").json()
    assert summary(forecast["left_out"]) == [
        ("The copy has a tag in the ledger already.", 1, "EM1")
    ]
    assert post(api, again, "forecast", replace=True).json()["barcodes"] == ["EM1"]


def test_a_conflict_is_told_before_any_work(api_for, cataloguer, old_tags):
    refused = post(api_for(cataloguer), old_tags, "convert", profiles=["uk", "jobber-minimal"])
    assert "requires Order number (10)" in refused.json()["detail"]


def test_a_long_files_page_opens_before_its_forecast(client_for, cataloguer, old_tags, monkeypatch):
    monkeypatch.setattr("tags.inspector.views._FORECAST_AT_ONCE", 3)
    client, url = client_for(cataloguer), reverse("inspector:convert", args=[old_tags.pk])
    assert 'hx-trigger="change, load"' in client.get(url).text
    assert "3M item type is dropped" in client.get(url, headers={"HX-Target": "forecast"}).text
