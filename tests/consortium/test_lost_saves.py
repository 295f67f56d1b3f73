"""Nobody overwrites what they have not seen, and nothing is made twice: the pages."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.urls import resolve, reverse
from django.utils import timezone

from catalog.models import Import, Record
from consortium.core import edits, repeats, versions
from consortium.core.views.generic import FormPage
from consortium.models import ApiToken, Library, LibraryUpload, Submission, User
from consortium.services import housekeeping, people
from consortium.webhooks.models import Webhook
from consortium.webhooks.services import setup
from resolver.models import Identifier
from tags.profiles.models import Profile
from tests.pages import at_once, form_on, forms_on
from tests.routes import all_routes

pytestmark = pytest.mark.usefixtures("offline")


@pytest.fixture
def me(admin, client_for):
    return client_for(admin)


@pytest.fixture
def colleague(staff, client_for):
    return client_for(staff)


@pytest.fixture
def urls(library):
    return {route.name: route.url for route in all_routes(library)}


def save(client, url, **typed):
    response = client.post(url, form_on(client.get(url)) | typed)
    assert response.status_code == 302, response.text
    return response


def test_a_telephone_number_does_not_undo_a_colleagues_change(library, me, colleague):
    url = reverse("consortium:library-edit", args=[library.pk])
    older = form_on(me.get(url))
    save(colleague, url, name="새이름도서관")
    Library.objects.filter(pk=library.pk).update(status="suspended")  # a writer that logs nothing

    held = me.post(url, older | {"phone": "02-123-4567"})
    assert held.status_code == 409
    assert "시험중앙도서관 → 새이름도서관" in held.text
    assert "staff · " in held.text
    library.refresh_from_db()
    assert library.phone == ""

    assert me.post(url, form_on(held)).status_code == 302
    library.refresh_from_db()
    assert (library.phone, library.name) == ("02-123-4567", "새이름도서관")
    assert library.status == "suspended"


def test_a_telephone_number_does_not_unmerge_a_library(library, other_library, me):
    url = reverse("consortium:library-edit", args=[library.pk])
    older = form_on(me.get(url))
    Library.objects.filter(pk=library.pk).update(status="merged", successor=other_library)
    response = me.post(url, older | {"phone": "02-123-4567"})
    if response.status_code == 409:
        me.post(url, form_on(response))
    library.refresh_from_db()
    assert (library.phone, library.status) == ("02-123-4567", "merged")


def test_an_email_does_not_enable_a_disabled_account(cataloguer, me):
    url = reverse("consortium:person-edit", args=[cataloguer.pk])
    older = form_on(me.get(url))
    User.objects.filter(pk=cataloguer.pk).update(is_active=False)
    held = me.post(url, older | {"email": "a@example.org", "new_password": "long-and-new-7"})
    assert "Yes → No" in held.text
    assert "Enter this again before you save: New password" in held.text
    assert "long-and-new-7" not in held.text
    me.post(url, form_on(held))
    cataloguer.refresh_from_db()
    assert (cataloguer.email, cataloguer.is_active) == ("a@example.org", False)


def test_a_new_password_is_noticed_and_a_sign_in_is_not(cataloguer, me):
    url = reverse("consortium:person-edit", args=[cataloguer.pk])
    older = form_on(me.get(url))
    User.objects.filter(pk=cataloguer.pk).update(last_login=timezone.now())
    assert me.post(url, older).status_code == 302
    User.objects.filter(pk=cataloguer.pk).update(password="another-hash")
    held = me.post(url, older | {"name": "x"})
    assert held.status_code == 409
    assert "another-hash" not in held.text


def test_a_field_that_both_changed_keeps_the_typing_and_says_so(library, me, colleague):
    url = reverse("consortium:library-edit", args=[library.pk])
    older = form_on(me.get(url))
    save(colleague, url, phone="1")
    held = me.post(url, older | {"phone": "<2>"})
    assert "puts yours in its place: &lt;2&gt;" in held.text
    assert form_on(held)["phone"] == "<2>"


def test_a_refused_form_keeps_the_version_that_it_first_showed(library, me, colleague):
    url = reverse("consortium:library-edit", args=[library.pk])
    refused = me.post(url, form_on(me.get(url)) | {"email": "no address"})
    save(colleague, url, phone="1")
    assert me.post(url, form_on(refused) | {"email": ""}).status_code == 409


def test_a_post_without_a_version_saves_and_one_with_a_broken_one_does_not(library, me):
    url = reverse("consortium:library-edit", args=[library.pk])
    typed = form_on(me.get(url)) | {"phone": "1"}
    held = me.post(url, typed | {edits.FIELD: "broken"})
    assert (held.status_code, form_on(held)["phone"]) == (409, "1")
    del typed[edits.FIELD], typed[repeats.FIELD]
    assert me.post(url, typed).status_code == 302


def test_rows_that_two_people_add_and_remove_are_merged(urls, me, colleague):
    url = urls["resolver:identifier-edit"]
    identifier = Identifier.objects.get(**resolve(url).kwargs)
    identifier.locations.all().delete()
    a, b, c, d = (f"https://example.org/{name}" for name in "abcd")
    save(me, url, **{"locations-0-url": a, "locations-1-url": b})
    older = form_on(me.get(url))
    save(colleague, url, **{"locations-0-url": "", "locations-2-url": c})
    held = me.post(url, older | {"locations-1-country": "KR", "locations-2-url": d})
    assert held.status_code == 409
    assert me.post(url, form_on(held)).status_code == 302
    stored = identifier.locations.order_by("pk").values_list("url", "country")
    assert [(url, country.upper()) for url, country in stored] == [(b, "KR"), (c, ""), (d, "")]


def test_publish_does_not_release_an_unseen_lock(urls, me, colleague):
    edit, publish = urls["profiles:edit"], urls["profiles:publish"]
    profile = Profile.objects.get(**resolve(edit).kwargs)
    page = f"{profile.get_absolute_url()}?version=draft"
    older = form_on(me.get(page), publish)
    guard = next(name for name in form_on(colleague.get(edit)) if "guard" in name)
    save(colleague, edit, **{guard: "lock"})
    refused = me.post(publish, older, headers={"Referer": page}, follow=True)
    assert "has changed since the page was shown" in refused.text
    assert not profile.versions.exists()
    me.post(publish, form_on(refused, publish))
    assert profile.versions.count() == 1


def test_an_import_does_not_start_with_options_that_were_not_shown(library, me):
    save(me, reverse("catalog:import-paste"), library=library.pk, text="EM1\nEM2")
    source = Import.objects.get()
    older = form_on(me.get(source.get_absolute_url()))
    Import.objects.update(already_tagged=True)
    held = me.post(source.get_absolute_url(), older | {"start": ""})
    assert (held.status_code, Import.objects.get().state) == (409, "preview")
    me.post(source.get_absolute_url(), form_on(held) | {"start": ""})
    assert Import.objects.values_list("state", "already_tagged").get() == ("importing", True)


def upload(text):
    return SimpleUploadedFile("list.csv", f"도서관명,도서관부호\n{text}\n".encode())


def test_a_list_of_libraries_is_imported_only_as_previewed(library, me):
    page = save(me, reverse("consortium:library-upload"), file=upload("목록의이름,111003")).url
    older = form_on(me.get(page))
    Library.objects.update(name="동료의이름")
    assert me.post(page, older).status_code == 400
    assert Library.objects.get().name == "동료의이름"
    save(me, page)
    assert Library.objects.get().name == "목록의이름"


# Forms whose address names a row, and that make something new or cannot replace anything.
MAKE_SOMETHING = {
    *("consortium:branch-add", "consortium:person", "catalog:record-add-copy"),
    *("profiles:clone", "profiles:start-check", "profiles:password", "labels:template-copy"),
    *("tags:batch-reprint", "tags:batch-results", "tags:label-reprint", "tags:label-retire"),
    *("accesspoints:merge", "resolver:split", "ill:request-title"),
    "tags:batch-settle-restored",  # it decides only labels that are still in doubt
}


def test_every_form_page_carries_a_key_and_every_edit_a_version(urls, me):
    edited = []
    for name, url in urls.items():
        match = resolve(url)
        if not issubclass(getattr(match.func, "view_class", object), FormPage):
            continue
        if name == "catalog:import":
            Import.objects.update(state="preview")
        page = me.get(url)
        assert page.status_code == 200, name
        sent = [values for action, values in forms_on(page) if action in ("", url)]
        assert all(repeats.FIELD in values for values in sent), name
        is_edit = match.kwargs or "settings" in name or name == "devices:networks"
        if is_edit and name not in MAKE_SOMETHING:
            assert sent[0].keys() & {edits.FIELD, versions.FIELD, "version"}, name
        if sent and edits.FIELD in sent[0]:
            edited.append(name)
            assert me.post(url, sent[0]).status_code in (200, 302), name
            broken = sent[0] | {edits.FIELD: "broken"}
            assert me.post(url, broken).status_code == 409, name
    assert len(edited) >= 19


def token_form(client, library):
    url = reverse("consortium:token-add")
    return url, form_on(client.get(url)) | {"name": "LAS", "library": library.pk}


def test_a_repeat_shows_the_first_token_and_a_changed_form_makes_another(library, me):
    url, typed = token_form(me, library)
    first, again = me.post(url, typed), me.post(url, typed)
    assert (ApiToken.objects.count(), again.text) == (1, first.text)
    assert "no-store" in again["Cache-Control"]
    assert first.context["secret"] not in str(list(Submission.objects.values()))
    me.post(url, typed | {"name": "Kiosk"})
    assert ApiToken.objects.count() == 2


def test_two_submits_at_once_make_one(transactional_db, library, admin, client_for):
    clients = [client_for(admin), client_for(admin)]
    url, typed = token_form(clients[0], library)
    first, second = at_once(*(lambda each=each: each.post(url, typed) for each in clients))
    assert (ApiToken.objects.count(), first.text) == (1, second.text)


def test_of_two_saves_at_once_one_is_held_back(transactional_db, library, admin, client_for):
    url = reverse("consortium:library-edit", args=[library.pk])
    one, two = client_for(admin), client_for(admin)
    mine, theirs = form_on(one.get(url)) | {"phone": "1"}, form_on(two.get(url)) | {"name": "둘"}
    answers = at_once(lambda: one.post(url, mine), lambda: two.post(url, theirs))
    assert sorted(answer.status_code for answer in answers) == [302, 409]


def test_the_key_holds_no_lock_during_the_work(transactional_db, library, me, monkeypatch):
    seen = []
    monkeypatch.setattr(
        people, "issue_token", lambda *args, **kwargs: seen.append(connection.in_atomic_block)
    )
    me.post(*token_form(me, library))
    assert seen == [False]


def test_a_refused_submit_does_not_use_up_its_key(library, me):
    url = reverse("consortium:library-add")
    typed = form_on(me.get(url)) | {"name": "새도서관", "korean_code": "111003"}
    assert me.post(url, typed).status_code == 200
    library.delete()
    assert me.post(url, typed).status_code == 302
    assert Library.objects.get().name == "새도서관"


def test_an_upload_is_told_apart_by_its_bytes(me):
    url = reverse("consortium:library-upload")
    typed = form_on(me.get(url))
    pages = [me.post(url, typed | {"file": upload(f"{n},111003")}).url for n in "가가나"]
    assert pages[0] == pages[1] != pages[2]
    assert LibraryUpload.objects.count() == 2


def test_a_book_form_that_is_changed_after_back_makes_another_record(library, me):
    url = reverse("cataloguing:create")
    typed = form_on(me.get(url)) | {"library": library.pk}
    pages = [me.post(url, typed | {"title": title}).url for title in ("무정", "무정", "유정")]
    assert pages[0] == pages[1] != pages[2]
    assert Record.objects.count() == 2


def test_a_submit_whose_process_died_is_not_done_again_until_it_is_tidied(library, me, monkeypatch):
    monkeypatch.setattr(repeats, "_PATIENCE_SECONDS", 0)
    url, typed = token_form(me, library)
    me.post(url, typed)
    Submission.objects.update(answer="")
    assert (me.post(url, typed).status_code, ApiToken.objects.count()) == (409, 1)
    housekeeping.tidy()
    assert Submission.objects.exists()
    Submission.objects.update(created_at=timezone.now() - timedelta(hours=25))
    housekeeping.tidy()
    assert not Submission.objects.exists()


def test_a_changed_rule_is_named_with_its_element(urls, me, colleague):
    url = urls["profiles:edit"]
    older = form_on(me.get(url))
    guard = next(name for name in older if "guard" in name)
    save(colleague, url, **{guard: "lock"})
    held = me.post(url, older | {"name_en": "Mine"})
    (change,) = held.context["held_back"].changes
    assert (change.label[:3], change.new) == ("1. ", "Locked for good")
    assert form_on(held)[guard] == "lock"


@pytest.mark.parametrize(
    ("route", "theirs", "mine"),
    [
        ("catalog:copy-edit", {"location": "서고"}, {"note": "메모"}),
        ("ill:settings", {"loan_days": "15"}, {"renewal_days": "9"}),
        ("ill:partner", {"name": "상대"}, {"address": "주소"}),
        ("labels:template-edit", {"name": "새 양식"}, {"symbology": "code39"}),
        ("accesspoints:edit", {"dates": "1892-1950"}, {"notes": "소설가"}),
        ("accesspoints:policy", {"rows-0-language": "kor"}, {"rows-1-language": "jpn"}),
    ],
)
def test_both_peoples_changes_end_up_stored(urls, me, colleague, route, theirs, mine):
    older = form_on(me.get(urls[route]))
    save(colleague, urls[route], **theirs)
    held = me.post(urls[route], older | mine)
    assert held.status_code == 409
    assert me.post(urls[route], form_on(held)).status_code == 302
    assert (theirs | mine).items() <= form_on(me.get(urls[route])).items()


def test_local_subfields_that_two_people_add_are_both_kept(urls, me, colleague):
    def row(code, name):
        cells = {"code": code, "name_ko": name, "name_en": name}
        return {f"subfields-0-{cell}": value for cell, value in cells.items()}

    url = urls["cataloguing:field-edit"]
    older = form_on(me.get(url))
    save(colleague, url, **row("9", "Theirs"))
    held = me.post(url, older | row("7", "Mine"))
    assert held.status_code == 409
    assert me.post(url, form_on(held)).status_code == 302
    assert {"Theirs", "Mine"} <= set(form_on(me.get(url)).values())


def test_a_webhook_is_added_once_and_looked_up_outside_any_lock(
    transactional_db, library, me, monkeypatch
):
    locked = []
    monkeypatch.setattr(setup, "_check", lambda row: locked.append(connection.in_atomic_block))
    url = reverse("webhooks:add")
    typed = {
        "name": "LAS",
        "library": library.pk,
        "url": "https://example.org/",
        "codes": "copy.changed",
    }
    typed = form_on(me.get(url)) | typed
    assert me.post(url, typed).text == me.post(url, typed).text
    save(me, reverse("webhooks:edit", args=[Webhook.objects.get().pk]), name="Kiosk")
    assert locked == [False, False]


def test_a_merger_is_confirmed_only_as_it_was_previewed(library, other_library, staff, client_for):
    client, url = client_for(staff), reverse("consortium:library-succession", args=[library.pk])
    old = form_on(client.get(url, {"successor": other_library.pk}))
    Library.objects.filter(pk=library.pk).update(status=Library.Status.CLOSED)
    assert "has changed since the page was shown" in client.post(url, old).text
    assert Library.objects.get(pk=library.pk).successor is None
    client.post(url, form_on(client.get(url, {"successor": other_library.pk})))
    assert Library.objects.get(pk=library.pk).successor == other_library


def test_a_repeat_of_a_request_that_died_is_told_so_at_once(db, monkeypatch):
    claim = repeats.Claim("user 1", "key", "content")
    assert claim.take() is None
    Submission.objects.update(created_at=timezone.now() - timedelta(minutes=16))
    monkeypatch.setattr(repeats.time, "sleep", pytest.fail)
    with pytest.raises(repeats.UnfinishedError, match="may or may not have been done"):
        claim.take()
