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
