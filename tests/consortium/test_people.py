import re

import pytest
from django.core.exceptions import ValidationError
from django.test import Client

from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import ApiToken, AuditEvent, Library, Membership, Role, User
from consortium.services import people
from tests.factories import PASSWORD, make_library, make_user

pytestmark = pytest.mark.django_db


def sign_in(username, password):
    return Client().post("/login/", {"username": username, "password": password}).status_code


def test_five_wrong_passwords_lock_that_account_until_a_new_one(cataloguer, manager, client_for):
    assert [sign_in("cataloguer", "wrong") for _ in range(5)] == [200] * 4 + [429]
    assert sign_in("cataloguer", PASSWORD) == 429
    assert sign_in("manager", PASSWORD) == 302  # from the same address
    change = {"is_active": "on", "new_password": "another long one"}
    client_for(manager).post(f"/people/{cataloguer.pk}/edit/", change)
    assert sign_in("cataloguer", "another long one") == 302
    assert AuditEvent.objects.get().changes == {"password": ["•••", "•••"]}


def test_a_manager_adds_a_colleague_to_their_own_library_only(
    manager, library, other_library, client_for
):
    form = {"username": "new", "first_password": PASSWORD, "role": "ill_desk", "rank": "staff"}
    client = client_for(manager)
    assert client.post("/people/add/", form | {"library": other_library.pk}).status_code == 200
    weak = client.post("/people/add/", form | {"library": library.pk, "first_password": "123"})
    assert "too short" in weak.text
    assert client.post("/people/add/", form | {"library": library.pk}).status_code == 302
    actor = Actor.for_user(User.objects.get(username="new"))
    assert (actor.is_staff, actor.roles) == (False, {library.pk: {"ill_desk"}})


def test_nobody_gains_rights_through_another_account(
    manager, cataloguer, staff, admin, outsider, library, other_library, api_for
):
    Membership.objects.create(user=cataloguer, library=other_library, role=Role.MANAGER)
    Membership.objects.create(user=staff, library=library, role=Role.ILL_DESK)
    api, password = api_for(manager), {"password": "a stolen password"}
    assert api.patch(f"/api/v1/people/{cataloguer.pk}/", password).status_code == 403
    assert api.patch(f"/api/v1/people/{staff.pk}/", password).status_code == 403
    assert api.patch(f"/api/v1/people/{manager.pk}/", {"rank": "staff"}).status_code == 403
    assert api_for(staff).patch(f"/api/v1/people/{admin.pk}/", password).status_code == 403
    role = {"user": outsider.pk, "library": "111003", "role": "manager"}
    assert api.post("/api/v1/roles/", role).status_code == 403
    assert api.post("/api/v1/tokens/", {"name": "x", "library": None}).status_code == 403
    assert api.post("/api/v1/tokens/", {"name": "x", "library": "141005"}).status_code == 403
    person = {"username": "x", "library": "111003", "rank": "administrator", **password}
    assert api.post("/api/v1/people/", person).status_code == 403


def test_nobody_shuts_themselves_out(admin, manager, api_for):
    demotion = api_for(admin).patch(f"/api/v1/people/{admin.pk}/", {"rank": "staff"})
    removal = api_for(manager).delete(f"/api/v1/roles/{manager.memberships.get().pk}/")
    assert (demotion.status_code, removal.status_code) == (400, 400)


@pytest.mark.parametrize("service", [people.update_person, people.change_password])
def test_a_username_never_changes(service, admin):
    actor, admin.username = Actor.for_user(admin), "renamed"
    with pytest.raises(Refused, match="username cannot be changed"):
        service(admin, password=PASSWORD, actor=actor)
    assert not User.objects.filter(username="renamed").exists()


def test_a_manager_is_warned_before_taking_a_last_role(manager, cataloguer, library, client_for):
    client, page = client_for(manager), cataloguer.get_absolute_url()
    first = cataloguer.memberships.get()
    client.post(page, {"library": library.pk, "role": "ill_desk"})
    assert "their last role" not in client.get(page).text
    assert client.post(f"/people/roles/{first.pk}/withdraw/").url == page
    assert "their last role" in client.get(page).text
    last = cataloguer.memberships.get()
    assert client.post(f"/people/roles/{last.pk}/withdraw/").url == "/people/"


def test_a_token_is_shown_once_stored_hashed_and_revocable(manager, library, client_for, client):
    portal = client_for(manager)
    page = portal.post("/tokens/add/", {"name": "LMS", "library": library.pk, "role": "manager"})
    secret = re.search(r'id="secret"[^>]* value="([^"]+)"', page.text)[1]
    assert secret not in str(list(ApiToken.objects.values())) + portal.get("/tokens/").text

    def people_seen():
        return client.get("/api/v1/people/", headers={"Authorization": f"Bearer {secret}"})

    assert people_seen().json()["count"] == 1
    Library.objects.update(status="suspended")
    assert people_seen().status_code == 401
    Library.objects.update(status="member")
    portal.post(f"/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert people_seen().status_code == 401
    assert "Revoked" in portal.get("/audit/").text


@pytest.mark.parametrize("path", ["/people/", "/people/add/", "/tokens/", "/audit/"])
def test_a_cataloguer_does_not_manage(path, cataloguer, client_for):
    assert client_for(cataloguer).get(path).status_code == 403


def test_changing_ones_password_keeps_the_session(desk, client_for):
    client = client_for(desk)
    new = dict.fromkeys(["new_password1", "new_password2"], "a brand new password")
    assert (
        "is changed"
        in client.post("/password/", {"old_password": PASSWORD, **new}, follow=True).text
    )
    assert sign_in("desk", "a brand new password") == 302


def test_a_new_installation_leads_from_the_first_account_to_the_first_manager(client, client_for):
    assert "createsuperuser" in client.get("/login/").text
    officer = client_for(make_user("officer", rank=User.Rank.STAFF))
    assert "createsuperuser" not in client.get("/login/").text
    assert "Begin by registering" in officer.get("/").text
    library = make_library("111003")
    assert "give each library a manager" in officer.get("/").text
    form = f"/people/add/?library={library.pk}"
    assert officer.get(form).context["form"]["role"].value() == Role.MANAGER
    make_user("first-manager", library)
    assert officer.get(form).context["form"]["role"].value() == Role.CATALOGUER
    assert "first-manager" in officer.get(library.get_absolute_url()).text


def test_a_wrong_password_gets_no_green_tick(client, staff):
    page = client.post("/login/", {"username": staff.username, "password": "wrong"}).text
    assert 'role="alert"><div>The username or the password is wrong' in page
    assert "is-valid" not in page


def test_a_form_page_shows_a_services_error_beside_its_field(staff, client_for, monkeypatch):
    def refuse(*args, **kwargs):
        raise ValidationError({"email": "Not that one.", "unshown": "Nor that."})

    monkeypatch.setattr("consortium.services.people.add_person", refuse)
    given = {"username": "new", "first_password": PASSWORD, "role": Role.MANAGER}
    form = client_for(staff).post("/people/add/", given).context["form"]
    assert form.errors == {"email": ["Not that one."], "__all__": ["Nor that."]}
