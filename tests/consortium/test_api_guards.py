"""`ETag`, `If-Match` and `Idempotency-Key`."""

import pytest
from django.urls import resolve
from django.utils import timezone
from drf_spectacular.generators import SchemaGenerator
from rest_framework.test import APIClient

from catalog.models import Import
from catalog.services import imports
from consortium.core import versions
from consortium.models import ApiToken, Library, Submission
from ill.models import Subscription
from tags.devices.models import Device
from tags.devices.services import equipment
from tags.profiles.models import Profile
from tests.pages import at_once
from tests.routes import all_routes

pytestmark = pytest.mark.usefixtures("offline")


@pytest.fixture
def api(admin, api_for):
    return api_for(admin)


@pytest.fixture
def urls(library):
    return {route.name: route.url for route in all_routes(library)}


def match(tag):
    return {"headers": {"If-Match": tag}}


def test_a_stale_change_is_refused_with_what_changed(library, api, staff, api_for):
    url = f"/api/v1/libraries/{library.pk}/"
    tag = api.get(url)["ETag"]
    theirs = api_for(staff).patch(url, {"name": "새이름"}, **match(tag))
    assert theirs["ETag"] == api.get(url)["ETag"] != tag
    refused = api.patch(url, {"phone": "1"}, **match(tag))
    assert (refused.status_code, refused["ETag"]) == (412, theirs["ETag"])
    body = refused.json()
    assert (body["changed"], body["changed_by"]) == (["name"], {"name": "staff"})
    assert (body["current"]["name"], Library.objects.get().phone) == ("새이름", "")


@pytest.mark.parametrize(
    ("header", "status"),
    [("*", 200), ("W/%s", 200), ('"old", %s', 200), ('"old"', 412), ("", 412), ('"*"', 412)],
)
def test_the_forms_of_if_match(library, api, header, status):
    url = f"/api/v1/libraries/{library.pk}/"
    header = header.replace("%s", api.get(url)["ETag"])
    assert api.patch(url, {"phone": "1"}, **match(header)).status_code == status


def test_every_object_has_a_tag_and_every_change_of_one_compares_it(urls, api, admin):
    compared = 0
    for name, url in urls.items():
        found = resolve(url)
        view = getattr(found.func, "cls", None)
        is_settings = hasattr(view, "shown_to_members")
        if not (found.kwargs or is_settings) or view is None or "/agent/" in url:
            continue
        if name == "api:loan-mail-detail":  # a person's own
            Subscription.objects.update(user=admin)
        actions = getattr(found.func, "actions", None)
        if is_settings or (actions or {}).get("get") == "retrieve":
            assert api.get(url).has_header("ETag"), name
        methods = ("put", "patch") if is_settings else actions or ()
        for method in set(methods) & set(view.http_method_names) - {"get", "head"}:
            assert getattr(api, method)(url, {}, **match('"old"')).status_code == 412, name
            compared += 1
    assert compared > 70


def test_an_action_is_refused_once_the_draft_has_changed(urls, api):
    url = urls["api:profile-detail"]
    tag = api.get(url)["ETag"]
    profile = Profile.objects.get(**resolve(url).kwargs)
    Profile.objects.filter(pk=profile.pk).update(draft=profile.draft | {"x": 1})
    assert api.post(f"{url}publish/", **match(tag)).json()["changed"] == ["draft"]


def test_child_rows_count_and_what_machines_keep_does_not(urls, api):
    device, identifier = urls["api:device-detail"], urls["api:identifier-detail"]
    tags = api.get(device)["ETag"], api.get(identifier)["ETag"]
    Device.objects.update(seen_at=timezone.now())
    api.patch(identifier, {"locations": [{"url": "https://example.org/new"}]})
    assert api.get(device)["ETag"] == tags[0]
    assert "locations" in api.patch(identifier, {}, **match(tags[1])).json()["changed"]


def test_a_change_during_slow_work_is_not_overwritten(urls, api, monkeypatch):
    def look_up(*args):
        Device.objects.update(name="Their name")

    url = urls["api:device-detail"]
    Device.objects.filter(**resolve(url).kwargs).update(agent=None, address="tcp://printer:9100")
    monkeypatch.setattr(equipment, "_vet_address", look_up)
    refused = api.patch(url, {"address": "tcp://other:9100"})
    assert "has changed" in refused.json()["detail"]
    assert api.get(url).json()["name"] == "Their name"


def test_options_changed_during_a_preview_are_not_overwritten(library, api, monkeypatch):
    made = api.post("/api/v1/imports/", {"library": library.code, "text": "EM1"}).json()
    preview = imports.preview

    def meanwhile(*args):
        Import.objects.update(already_tagged=True)
        return preview(*args)

    monkeypatch.setattr(imports, "preview", meanwhile)
    assert api.patch(f"/api/v1/imports/{made['id']}/", {"encoding": "utf-8"}).status_code == 400
    assert Import.objects.get().already_tagged


def test_a_patch_reads_the_row_again_once_it_holds_it(library, api, monkeypatch):
    monkeypatch.setattr(versions, "lock", lambda row: Library.objects.update(name="동료의이름"))
    api.patch(f"/api/v1/libraries/{library.pk}/", {"phone": "1"})
    assert Library.objects.values_list("name", "phone").get() == ("동료의이름", "1")


def make_token(api, key="k", **body):
    body = {"name": "LAS", "library": "KR-111003"} | body
    return api.post("/api/v1/tokens/", body, headers={"Idempotency-Key": key})


def test_a_key_gives_the_first_answer_to_its_own_sender(library, api, manager, api_for):
    first, again = make_token(api), make_token(api)
    assert (again.status_code, again.json()) == (201, first.json())
    assert again["Idempotent-Replayed"] == "true"
    assert first.json()["secret"] not in str(list(Submission.objects.values()))
    assert make_token(api, name="Kiosk").status_code == 422
    assert ApiToken.objects.count() == 1
    assert make_token(api_for(manager)).json()["id"] != first.json()["id"]


def test_a_refusal_leaves_the_key_unused(library, api):
    assert make_token(api, name="").status_code == 400
    assert make_token(api, key="k" * 256).status_code == 400
    assert make_token(api).status_code == 201


def test_a_repeated_action_is_not_refused_for_its_own_change(urls, api):
    url = urls["api:profile-detail"]
    headers = {"If-Match": api.get(url)["ETag"], "Idempotency-Key": "k"}
    first, again = (api.post(f"{url}publish/", headers=headers) for _ in range(2))
    assert first.status_code < 300
    assert again.json() == first.json()


def test_two_calls_at_once_make_one(transactional_db, library, admin, client_for):
    one, two = client_for(admin, APIClient), client_for(admin, APIClient)
    first, second = at_once(lambda: make_token(one), lambda: make_token(two))
    assert (ApiToken.objects.count(), first.json()) == (1, second.json())


def test_the_schema_names_the_headers(db):
    paths = SchemaGenerator().get_schema(public=True)["paths"]
    library = paths["/api/v1/libraries/{id}/"]
    assert "ETag" in library["get"]["responses"]["200"]["headers"]
    assert "412" in library["patch"]["responses"]
    publish = paths["/api/v1/profiles/{slug}/publish/"]["post"]
    assert {"If-Match", "Idempotency-Key"} <= {each["name"] for each in publish["parameters"]}
