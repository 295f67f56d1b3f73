import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catalog.models import Copy, Import
from catalog.services import delete_copy
from consortium.core import portal
from consortium.core.access import Actor
from consortium.core.problems import Refused
from tags.models import Batch, Label, Outcome
from tags.profiles.models import Chip, Profile
from tags.services import batches
from tests.catalog.factories import make_copies, make_copy
from tests.factories import SYSTEM, run_jobs
from tests.tags.factories import make_batch, print_next
from tests.tags.labels.reading import picture, scan

UID = "E004015012345678"


@pytest.fixture
def client(cataloguer, client_for):
    return client_for(cataloguer)


def as_offered(client, query="", **changes):
    """The new-batch form as the page fills it in."""
    form = client.get(f"/batches/new/{query}").context["form"]
    return {field.name: field.value() for field in form if field.value()} | changes


def test_pressing_the_button_twice_makes_one_batch(library, client):
    make_copies(library, 2)
    form = as_offered(client)
    assert client.post("/batches/new/", form).url == client.post("/batches/new/", form).url
    assert "Checking batch" in client.get(Batch.objects.get().get_absolute_url()).text
    run_jobs()
    assert Batch.objects.get().counts() == {"pending": 2}
    assert "no such copies" in client.post("/batches/new/", as_offered(client)).text


def test_copies_are_chosen_by_import_or_filter(library, client):
    source = Import.objects.create(library=library, name="new.mrc", state="done")
    make_copy(library, "A1", first_import=source)
    for barcode in ("B9", "B10", "B11"):
        make_copy(library, barcode)
    for query, wanted in [
        (f"?import_id={source.pk}", ["A1"]),
        ("?barcode_from=B9&barcode_to=B10", ["B9", "B10"]),
    ]:
        client.post("/batches/new/", as_offered(client, query))
        run_jobs()
        assert [label.barcode for label in Batch.objects.first().labels.in_order()] == wanted


def test_the_form_starts_from_the_last_batch(library, client):
    make_batch(library, 1, profiles=["kr-2", "ill-minimal"], chip="icode-sli")
    form = as_offered(client)
    assert Profile.objects.get(pk=form["regional"]).slug == "kr-2"
    assert Profile.objects.get(pk__in=form["business"]).slug == "ill-minimal"
    assert Chip.objects.get(pk=form["chip"]).slug == "icode-sli"


def test_problems_are_shown_before_the_rest_is_encoded(library, client):
    batch = make_batch(library, [make_copy(library), make_copy(library, "GONE", status="lost")])
    url = batch.get_absolute_url()
    assert "1 of 2 copies can be tagged" in client.get(url).text
    for page in (url, f"{url}problems/"):
        assert "lost or withdrawn" in client.get(page).text
    assert b"GONE" in client.get(f"{url}problems.csv").getvalue()
    client.post(f"{url}encode/")
    run_jobs()
    assert len(client.post(f"{url}download/", {"format": "jsonl"}).getvalue().splitlines()) == 1
    file = SimpleUploadedFile("r.csv", f"item_id,result\n{batch.labels.get()},ok\nX,ok\n".encode())
    result = client.post(f"{url}results/", {"file": file}).url
    run_jobs()
    assert "no such label for X" in client.get(result).text
    assert "1 of 1 tags are finished" in client.get(url).text


def test_the_page_names_the_label_in_doubt_and_follows_changes(library, client):
    batch = make_batch(library)
    url = batch.get_absolute_url()
    seen = {"seen": client.get(url).context["seen"]}
    assert client.get(f"{url}progress/", seen).status_code == 204
    label = print_next(batch, Outcome.UNCERTAIN)
    assert label.barcode in client.get(f"{url}progress/", seen).text
    client.post(f"{label.get_absolute_url()}good/")
    client.post(f"{label.get_absolute_url()}reprint/", {"reason": "<b>Torn</b>"})
    assert "Reprinted: &lt;b&gt;Torn" in client.get(label.get_absolute_url()).text
    assert batch.counts() == {"retired": 1, "pending": 3}


def test_a_batch_that_finishes_stops_offering_tag_data(library, client):
    batch = make_batch(library, 2)
    url = batch.get_absolute_url()
    print_next(batch)
    page = client.get(url)
    assert 'value="csv-excel"' in page.text
    shown = page.context["controls"]
    assert "hx-swap-oob" not in client.get(f"{url}progress/", shown).text
    print_next(batch)
    for text in (client.get(f"{url}progress/", shown).text, client.get(url).text):
        assert ('value="pdf"' in text, 'value="csv' in text) == (True, False)
        assert ("Reprint a range" in text, "Cancel the batch" in text) == (True, False)


def test_the_ledger_is_searched_by_barcode_or_any_uid_that_was_met(library, client):
    batch = make_batch(library, [make_copy(library, "EM1"), make_copy(library, "EM2")])
    print_next(batch, Outcome.VOID, uid=UID)
    for query in ("em1", UID.lower(), "78:56:34:12:50:01:04:E0"):
        rows = client.get("/ledger/", {"q": query}).context["table"].rows
        assert [row.record.barcode for row in rows] == ["EM1"]


def test_lists_take_a_fixed_number_of_queries(library, client, django_assert_max_num_queries):
    for _ in range(5):
        make_batch(library, 3)
    for url in ("/batches/", "/ledger/", "/api/v1/labels/"):
        with django_assert_max_num_queries(12):
            assert client.get(url).status_code == 200


def test_the_home_page_says_what_is_stuck(library, cataloguer, outsider):
    print_next(make_batch(library), Outcome.UNCERTAIN)
    make_copy(library)
    notices = {notice.text for notice in portal.notices_for(Actor.for_user(cataloguer))}
    expected = {
        "Labels in doubt, to be checked: 1",
        "Batches waiting to be printed or downloaded: 1",
        "Copies without a tag: 1",
    }
    assert expected <= notices
    assert not expected & {notice.text for notice in portal.notices_for(Actor.for_user(outsider))}


def test_others_see_that_a_copy_is_tagged_and_no_more(library, client, outsider, client_for):
    label = print_next(make_batch(library, 2, name="Our batch"), uid=UID)
    for page in (label.copy.get_absolute_url(), label.copy.record.get_absolute_url()):
        assert UID in client.get(page).text
    shared = client_for(outsider).get(label.copy.record.get_absolute_url()).text
    assert all(word in shared for word in ("Tagged", "Tag being made"))
    assert not any(word in shared for word in (UID, "Our batch"))


def test_the_ill_desk_looks_but_does_not_touch(library, desk, client_for):
    url, client = make_batch(library).get_absolute_url(), client_for(desk)
    assert "Cancel the batch" not in client.get(url).text
    assert client.post(f"{url}download/", {"format": "csv"}).status_code == 404


def test_only_a_cancelled_label_lets_its_copy_be_removed(library):
    batch = make_batch(library, 2)
    printed = print_next(batch)
    batches.cancel_batch(batch, actor=SYSTEM)
    delete_copy(Copy.objects.exclude(pk=printed.copy_id).get(), actor=SYSTEM)
    assert list(Label.objects.all()) == [printed]
    with pytest.raises(Refused, match=printed.barcode):
        delete_copy(printed.copy, actor=SYSTEM)


class TestApi:
    @pytest.fixture
    def api(self, cataloguer, api_for):
        return api_for(cataloguer)

    def test_from_request_to_results(self, library, api):
        make_copy(library, "EM1")
        make_copy(library, "EM2", already_tagged=True)
        new = {"library": "KR-111003", "profiles": ["kr-2"], "copies": {"q": "EM"}}
        url = f"/api/v1/batches/{api.post('/api/v1/batches/', new).json()['id']}/"
        run_jobs()
        assert [each["barcode"] for each in api.get(f"{url}problems/").json()["results"]] == ["EM2"]
        assert api.post(f"{url}encode/").json()["state"] == "encoding"
        run_jobs()
        assert api.post(f"{url}download/", {"format": "zpl"}).getvalue().startswith(b"^XA")
        file = io.BytesIO(f"item_id,uid\nEM1,{UID}\n".encode())
        assert api.post(f"{url}results/", {"file": file}, format="multipart").status_code == 202
        run_jobs()
        batch = api.get(url).json()
        assert (batch["labels"]["verified"], batch["problem_count"]) == (1, 1)
        assert batch["profiles"] == [{"slug": "kr-2", "version": 1}]
        (attempt,) = api.get("/api/v1/label-attempts/", {"uid": UID}).json()["results"]
        assert (attempt["actor_name"], attempt["tag"]["item_id"]) == ("cataloguer", "EM1")

    def test_a_label_is_settled_previewed_and_reprinted(self, library, api):
        label = print_next(make_batch(library), Outcome.UNCERTAIN)
        url = f"/api/v1/labels/{label.pk}/"
        assert scan(picture(api.get(f"{url}preview/").content)) == [label.barcode]
        assert api.post(f"{url}settle/", {}, format="multipart").status_code == 400
        assert api.post(f"{url}settle/", {"verdict": "good"}).json()["state"] == "confirmed"
        assert api.post(f"{url}reprint/", {}).status_code == 400
        assert api.post(f"{url}reprint/", {"reason": "Torn"}).json()["state"] == "pending"

    @pytest.mark.parametrize(
        ("fields", "status"),
        [
            ({"library": "KR-141005"}, 403),
            ({"profiles": ["nope"]}, 400),
            ({"copies": {"improt_id": 1}}, 400),
            ({"template": 10**30}, 400),
            ({"chip": "monza-r6", "encoding": "iso28560-2"}, 400),
        ],
    )
    def test_a_bad_request_makes_no_batch(self, library, other_library, api, fields, status):
        make_copy(library)
        assert api.post("/api/v1/batches/", {"library": "111003"} | fields).status_code == status
        assert not Batch.objects.exists()
