"""Feeds through their pages, the API and an address."""

from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from catalog import demo as catalog_demo
from catalog.feeds import demo
from catalog.feeds.models import Feed, FeedSettings, Run
from catalog.feeds.services import fetching, setup
from catalog.models import Copy
from consortium import demo as consortium_demo
from consortium.core.wording import say
from tests.catalog.feeds.factories import listing, make_feed, on_shelf, send, state_of, status_of
from tests.factories import SYSTEM, run_jobs
from tests.pages import form_on
from tests.peers import answer, serving
from tests.resolver.test_tls import certificates  # noqa: F401


def test_a_feed_is_made_edited_and_decided_in_pages(library, cataloguer, client_for):
    client, url = client_for(cataloguer), reverse("feeds:add")
    form = form_on(client.get(url)) | {"name": "목록", "source": "program", "is_full": "on"}
    assert "none of these" in client.post(url, form | {"status_words": "서고 = nice"}).text
    assert "Choose an agent" in client.post(url, form | {"source": "folder"}).text
    page = client.post(url, form | {"status_words": "꼬물 = lost"}).url
    feed, edit = Feed.objects.get(), page + "edit/"
    assert client.post(edit, form_on(client.get(edit)) | {"tolerated": 2}).status_code == 302
    feed.refresh_from_db()
    assert (feed.tolerated, feed.options["status_words"]) == (2, {"꼬물": "lost"})
    send(feed, listing())
    held = send(feed, listing(10))
    assert "10 of 20" in client.get(page).text
    assert "waits for a person" in client.get(reverse("feeds:list")).text
    preview = client.get(held.source.get_absolute_url())
    assert "10 of 20" in preview.text
    client.post(held.source.get_absolute_url(), form_on(preview) | {"start": ""})
    run_jobs()
    assert (state_of(held), on_shelf(library)) == ("done", 10)
    client.post(page + "delete/")
    assert (Feed.objects.count(), on_shelf(library)) == (0, 10)


def test_a_program_posts_files(library, other_library, staff, api_for):
    api = api_for(staff)
    body = {"library": "111003", "name": "목록", "comes_from": "program", "is_full": True}
    made = api.post("/api/v1/feeds/", body | {"options": {"encoding": "cp949"}}, format="json")
    url = f"/api/v1/feeds/{made.json()['id']}/"
    changed = api.patch(url, {"options": {"already_tagged": True}}, format="json").json()
    assert (changed["options"]["encoding"], changed["status"]) == ("cp949", "new")

    def post(text, **about):
        file = SimpleUploadedFile("목록.csv", text.encode("cp949"))
        response = api.post(url + "files/", {"file": file, **about}, format="multipart")
        run_jobs()
        return response

    assert "did not arrive whole" in post(listing(), sha256="0" * 64).json()["detail"]
    assert (post(listing()).status_code, on_shelf(library)) == (202, 20)
    run = f"/api/v1/feed-runs/{post(listing(5)).json()['id']}/"
    assert "15 of 20" in api.get(run).json()["reasons"][0]
    assert api.post(run + "discard/").json()["state"] == "discarded"
    assert api.post(run + "accept/").status_code == 400
    assert api.patch(url, {"others": ["141005"]}, format="json").json()["others"] == ["KR-141005"]
    assert api.post(url + "pause/").json()["status"] == "paused"
    assert post(listing()).status_code == 400


@pytest.fixture
def peer(db, certificates):  # noqa: F811
    with serving(tls=certificates["good"].serving()) as server:
        server.certificate = certificates["good"].pem
        yield server


def fetch_when_due():
    Feed.objects.update(next_fetch_at=timezone.now() - timedelta(seconds=1))
    fetching.sweep()
    run_jobs()


def test_an_address_is_fetched_on_its_schedule(library, peer):
    given = {"source": "address", "url": peer.url + "list.csv", "certificate": peer.certificate}
    with pytest.raises(ValidationError, match="url"):
        make_feed(library, **given)
    FeedSettings(allowed_networks="127.0.0.1").save()
    for wrong in ({"url": peer.url.replace("https", "http")}, {"certificate": "인증서"}):
        with pytest.raises(ValidationError):
            make_feed(library, **given | wrong)
    feed = make_feed(library, username="lib", password="열쇠s3cret", **given)
    with connection.cursor() as cursor:
        cursor.execute("SELECT password FROM feeds_feed")
        assert "s3cret" not in cursor.fetchone()[0]
    stamp = "Mon, 02 Mar 2020 03:00:00 GMT"
    peer.answers += [
        answer(body=listing().encode(), ETag='"a"', Last_Modified=stamp),
        answer(304),
        answer(body=listing(30).encode())[:-50],
        answer(500),
    ]
    fetch_when_due()
    assert (on_shelf(library), Run.objects.get().as_of.year) == (20, 2020)
    assert peer.received[0].headers["Authorization"].startswith("Basic ")
    fetching.sweep()
    run_jobs()
    assert len(peer.received) == 1
    fetch_when_due()
    assert peer.received[1].headers["If-None-Match"] == '"a"'
    assert status_of(feed) == "silent"  # it answers, but its file is old
    for why in ("broke off", "HTTP 500"):
        fetch_when_due()
        assert why in say(Feed.objects.get().problem)
    assert (status_of(feed), Run.objects.count()) == ("failing", 1)
    feed = Feed.objects.get()
    feed.url = "https://127.0.0.1:1/"
    assert setup.save(feed, actor=SYSTEM).password == ""


def test_the_demo_has_a_feed(db):
    made = consortium_demo.create()
    catalog_demo.populate(made)
    demo.populate(made)
    assert list(Run.objects.values_list("state", flat=True)) == ["waiting", "done"]


@pytest.mark.parametrize("keeps", [True, False])
def test_a_run_says_what_it_did_about_loans_and_hand_edits(
    library, cataloguer, client_for, api_for, keeps
):
    feed, api = make_feed(library), api_for(cataloguer)
    options = {"keep_on_loan": keeps, "keep_statuses": keeps, "replace_edits": not keeps}
    api.patch(f"/api/v1/feeds/{feed.pk}/", {"options": options}, format="json")
    send(feed, listing() + "L1,대출중\n")
    copy = f"/api/v1/copies/{Copy.objects.get(barcode='EM0001').pk}/"
    assert api.patch(copy, {"status": "lost"}, format="json").status_code == 200
    run = send(feed, listing())
    assert (run.state, run.source.replace_edits) == ("done", not keeps)
    assert on_shelf(library) == (19 if keeps else 20)
    status, loan = api.get(f"/api/v1/feed-runs/{run.pk}/").json()["remarks"]
    assert ("keep a status" in status, "are kept" in loan) == (keeps, keeps)
    assert loan in client_for(cataloguer).get(feed.get_absolute_url()).text
    api.patch(copy, {"status": "not_lendable"}, format="json")
    assert send(feed, listing()).state == ("same" if keeps else "done")


@pytest.mark.parametrize("door", ["page", "api"])
def test_a_listed_library_sees_the_feed_and_takes_itself_off(
    library, other_library, cataloguer, outsider, client_for, api_for, door
):
    feed = make_feed(other_library, others=[library], name="시 목록")
    file = "등록번호,자료상태,소장도서관\nB1,대출가능,141005\nA1,대출가능,111003\n"
    send(feed, file)
    held = send(feed, file + "A2,꼬물꼬물,111003\n")
    client, api = client_for(cataloguer), api_for(cataloguer)
    assert "시 목록" in client.get(reverse("feeds:list")).text
    assert "#shared" in client.get(held.source.parts.get().get_absolute_url()).text
    (shown,) = api.get("/api/v1/feed-listings/").json()["results"]
    assert (shown["feed_library"], shown["library"]) == ("KR-141005", "KR-111003")
    page, url = reverse("feeds:leave", args=[shown["id"]]), f"/api/v1/feed-listings/{shown['id']}/"
    assert client_for(outsider).post(page).status_code == 404
    assert api_for(outsider).delete(url).status_code == 404
    assert (client.post(page) if door == "page" else api.delete(url)).status_code in (302, 204)
    run_jobs()
    assert (feed.other_ids, state_of(held)) == ([], "done")
    assert Run.objects.get(pk=held.pk).totals["refused"] == 2
    assert [copy.barcode for copy in Copy.objects.filter(library=library)] == ["A1"]
