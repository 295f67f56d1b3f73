"""The pages and the API, entered as staff and librarians do."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from playwright.sync_api import expect

from consortium.models import Job
from tags.profiles.forms.editor import RulesForm
from tags.profiles.models import Chip, Profile
from tests import browser
from tests.catalog.factories import make_copy
from tests.factories import PASSWORD, run_jobs

from .samples import BUILT_IN

KR_4 = "/profiles/named/kr-4/"


def test_staff_watch_the_map_change_and_publish(page, staff):
    browser.sign_in(page, "staff", PASSWORD)
    page.goto(KR_4)
    page.get_by_role("link", name="Clone to change").click()
    page.get_by_label("Name of the new profile").fill("우리 프로파일")
    page.get_by_label("Short name").fill("ours")
    page.get_by_role("button", name="Clone").click()

    fit = page.locator("#fit")
    expect(fit).to_contain_text("24 bytes used")
    page.wait_for_load_state()  # the map follows the form only once the scripts have run
    page.select_option("[name=presence_6]", "conditional")
    expect(fit).to_contain_text("only ASCII")
    page.check("[name=non_ascii_6]")
    page.select_option("[name=guard_1]", "lock")
    expect(fit.locator(".guarded")).to_have_count(3)
    page.select_option("[name=sample-chip]", "higgs-3")
    expect(fit).to_contain_text("“KR-011001.EM0000123456” does not fit a 96-bit UII")
    expect(fit).to_contain_text("Keep the owner in user memory, not in the UII.")
    page.select_option("[name=uii]", "item")
    expect(fit).to_contain_text("UII: 64 of 96 bits")

    page.get_by_role("button", name="Save the draft").last.click()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("Published. New batches use")).to_be_visible()
    published = Profile.objects.get(slug="ours").current.rules
    assert (published.uii, published.elements[6].non_ascii) == ("item", True)


def fields_of(rules):
    return {field.name: field.initial for field in RulesForm(rules=rules) if field.initial}


@pytest.mark.parametrize("slug", BUILT_IN)
def test_the_editor_can_say_all_that_a_built_in_profile_does(slug):
    form = RulesForm(fields_of(BUILT_IN[slug]))
    assert form.is_valid()
    assert form.rules.elements == {1: form.rules.elements[1], **BUILT_IN[slug].elements}
    assert form.rules.to_json() | {"elements": 0} == BUILT_IN[slug].to_json() | {"elements": 0}


def test_the_editor_names_the_rule_that_cannot_be_followed(client_for, staff):
    fields = {"name_ko": "새 것", "slug": "new", "kind": "regional", "presence_9": "mandatory"}
    response = client_for(staff).post(reverse("profiles:new"), fields)
    assert "Supplier identifier (9): Say where its value comes from." in response.text
    assert not Profile.objects.filter(slug="new").exists()


def test_members_read_profiles_and_do_not_edit_them(client_for, api_for, manager):
    client, api = client_for(manager), api_for(manager)
    assert "Korea, option 4" in client.get(reverse("profiles:profiles")).text
    assert "NXP ICODE SLIX" in client.get(reverse("profiles:chips")).text
    assert client.get(KR_4, {"version": "draft"}).status_code == 404
    assert client.post(KR_4 + "clone/", {"slug": "x", "name": "x"}).status_code == 403
    assert api.post("/api/v1/chips/", {}).status_code == 403
    assert api.patch("/api/v1/chips/higgs-3/", {"uii_bits": 128}).status_code == 404


def test_two_profiles_are_compared(client_for, api_for, desk):
    chosen = {"first": "kr-3@1", "second": "kr-4@1"}
    assert "Differences: 3" in client_for(desk).get(reverse("profiles:compare"), chosen).text
    differences = api_for(desk).get("/api/v1/profiles/kr-2/compare/", {"other": "kr-3"}).json()
    assert differences == [
        {
            "matter": "Set information (4)",
            "sayings": [["Optional"], ["Conditional", "The copy's parts"]],
        }
    ]


def test_a_downloaded_profile_is_uploaded_as_a_draft(client_for, staff):
    client = client_for(staff)
    file = SimpleUploadedFile("uk.json", b"".join(client.get("/profiles/named/uk/export/")))
    response = client.post(reverse("profiles:import"), {"file": file, "slug": "uk-2"}, follow=True)
    assert "This is a draft" in response.text
    assert Profile.objects.get(slug="uk-2").working_rules == BUILT_IN["uk"]


def test_a_fault_in_a_profile_file_is_named_by_its_key(client_for, staff):
    file = SimpleUploadedFile("x.json", b'{"definition": {}, "slug": "x", "kind": "regional"}')
    page = client_for(staff).post(reverse("profiles:import"), {"file": file})
    assert "name_ko: This field cannot be blank." in page.text


def test_real_copies_are_checked_against_a_chip(client_for, api_for, cataloguer, library):
    for barcode in ("EM123456", "EM0000123456"):
        make_copy(library, barcode, title="토지")
    make_copy(library, "EM0000999999", status="withdrawn")
    client = client_for(cataloguer)
    started = client.post(KR_4 + "check/", {"library": library.pk, "chip": "higgs-3"})
    run_jobs()
    assert "“KR-111003.EM0000123456” does not fit a 96-bit UII" in client.get(started.url).text
    check = api_for(cataloguer).get(f"/api/v1/fit-checks/{Job.objects.get().pk}/").json()
    assert (check["checked"], [each["barcode"] for each in check["failures"]]) == (
        2,
        ["EM0000123456"],
    )


def test_only_ones_own_copy_serves_as_the_sample(client_for, cataloguer, outsider, library):
    make_copy(library, "EM7", columns={"공급처": "KYOBO", "주문번호": "PO-PRIVATE"})
    url = "/profiles/named/jobber-minimal/?sample-owner=111003&sample-barcode=EM7"
    assert "PO-PRIVATE" in client_for(cataloguer).get(url).text
    assert "PO-PRIVATE" not in client_for(outsider).get(url).text


def test_a_profiles_life_through_the_api(api_for, staff, manager):
    api, url = api_for(staff), "/api/v1/profiles/quiet/"
    new = {"slug": "quiet", "kind": "regional", "name_ko": "조용한", "draft": {"no_title": True}}
    assert api.post("/api/v1/profiles/", new).status_code == 201
    assert api_for(manager).get(url).status_code == 404
    assert [each["number"] for each in api.post(url + "publish/").json()["versions"]] == [1]
    assert api.post(url + "make-default/").json()["is_default"]

    faulty = api.patch(url, {"draft": {"elements": {"9": {"presence": "mandatory"}}}})
    assert "where its value comes from" in faulty.json()["draft"][0]
    assert api.patch(url, {"draft": {"uii": "item"}}).json()["draft"]["uii"] == "item"
    assert api_for(manager).get(url).json()["draft"] is None
    assert api.delete(url).status_code == 204

    document = api.get(url + "export/").json() | {"slug": "again"}
    assert api.post("/api/v1/profile-imports/", document).json()["draft"]["no_title"]
    assert api.post(url + "clone/", {"slug": "again", "name": "또"}).status_code == 400


def test_the_api_tries_a_fit_and_starts_a_check(api_for, cataloguer):
    api = api_for(cataloguer)
    fit = api.get("/api/v1/profiles/kr-4/fit/", {"chip": "icode-slix"}).json()
    assert (fit["image"]["used"], fit["reserved"], fit["free"]) == (24, 19, 69)
    fit = api.get("/api/v1/profiles/kr-4/fit/", {"chip": "higgs-3"}).json()
    assert (fit["image"], len(fit["offers"])) == (None, 2)
    asked = {"profile": "kr-4", "library": "111003", "chip": "icode-slix"}
    check = api.post("/api/v1/fit-checks/", asked).json()
    assert (check["state"], check["failures"]) == ("queued", None)


def test_the_api_encodes_and_decodes_one_tag(api_for, desk):
    api, elements = api_for(desk), {"1": "EM1", "17": "토지"}
    tag = api.post("/api/v1/tags/encode/", {"encoding": "iso28560-2", "elements": elements}).json()
    assert api.post("/api/v1/tags/decode/", {"hex": tag["hex"]}).json()["elements"] == elements
    assert "offset 0" in api.post("/api/v1/tags/decode/", {"hex": "DEADBEEF"}).json()["detail"]


def test_chips_are_editable_data(client_for, api_for, staff):
    fields = {"name": "Eight", "slug": "eight", "frequency": "hf", "block_size": 8, "uii_bits": 0}
    client = client_for(staff)
    uneven = client.post(reverse("profiles:new-chip"), fields | {"user_bytes": 100})
    assert "whole number of blocks" in uneven.text
    client.post(reverse("profiles:new-chip"), fields | {"user_bytes": 96})
    api_for(staff).patch("/api/v1/chips/eight/", {"user_bytes": 128})
    assert Chip.objects.get(slug="eight").user_bytes == 128
    assert api_for(staff).delete("/api/v1/chips/icode-slix/").status_code == 400
    client.post(reverse("profiles:delete-chip", args=["eight"]))
    assert not Chip.objects.filter(slug="eight").exists()


def test_a_manager_is_told_the_tag_password(client_for, api_for, manager, outsider, library):
    asked = {"library": "111003"}
    password = api_for(manager).post("/api/v1/tag-password/", asked).json()["password"]
    shown = client_for(manager).post(reverse("profiles:reveal-password", args=[library.pk]))
    assert f"<code>{password}</code>" in shown.text
    assert api_for(outsider).post("/api/v1/tag-password/", asked).status_code == 403
