"""There is one way to save, and its rules hold for whoever calls the service."""

import pytest
from django.apps import apps
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.base import ContentFile
from django.urls import reverse
from drf_spectacular.generators import EndpointEnumerator
from rest_framework.response import Response
from rest_framework.test import APIRequestFactory, force_authenticate

from catalog.accesspoints.models import CentreSettings
from catalog.cataloguing.models import FieldDefinition
from catalog.cataloguing.services.fields import define_field
from catalog.models import CatalogSettings
from consortium.core.access import Actor
from consortium.core.api.base import SavingView, SettingsEndpoint
from consortium.core.problems import Refused
from consortium.core.settings import save_settings
from consortium.models import LibraryUpload, Singleton
from consortium.services.library_import import keep_upload
from consortium.services.people import change_password
from consortium.webhooks.models import WebhookSettings
from ill.dashboard import mail
from ill.models import Partner, Policy, Subscription
from ill.services.requests import request_from_partner
from resolver.models import BulkIssue, DddsSettings
from resolver.services import bulk
from tags.devices.models import DeskRequest, Device, DirectAccess
from tags.devices.services.desk import cancel_as
from tags.devices.services.equipment import save_device
from tags.labels.models import LabelTemplate
from tags.labels.services import save_template
from tags.profiles.models import Chip
from tags.station.services import tag_copy
from tests.factories import make_branch

NETWORK = "10.20.0.0/16"
NETWORK_FIELDS = [
    (WebhookSettings, "allowed_networks", "/api/v1/webhook-settings/"),
    (CentreSettings, "allowed_networks", "/api/v1/access-point-settings/"),
    (DddsSettings, "allowed_networks", "/api/v1/ddds/settings/"),
    (DirectAccess, "networks", "/api/v1/device-networks/"),
    (Policy, "partner_networks", "/api/v1/ill/settings/"),
]


def endpoints():
    return [(method, view) for *_, method, view in EndpointEnumerator().get_api_endpoints()]


def test_every_create_and_update_passes_through_the_base(admin, monkeypatch):
    monkeypatch.setattr(SavingView, "save", lambda *args, **kwargs: Response("saved"))
    answers = {}
    for method, view in endpoints():
        action = getattr(view, "actions", {}).get(method.lower())
        if action == "create" or method in {"PUT", "PATCH"}:
            monkeypatch.setattr(view.cls, "get_object", lambda self: None, raising=False)
            request = APIRequestFactory().generic(method, "/")
            request.actor = Actor.for_user(admin)
            force_authenticate(request, admin)
            key = {view.cls.lookup_field: "1"} if method != "POST" else {}
            answers[method, view.cls] = view(request, **key).data
    assert len(answers) > 50
    assert [key for key, answer in answers.items() if answer != "saved"] == []


def test_all_settings_have_an_endpoint_on_the_base():
    views = {view.cls for _, view in endpoints() if issubclass(view.cls, SettingsEndpoint)}
    served = {view.serializer_class.Meta.model for view in views}
    assert served == {model for model in apps.get_models() if issubclass(model, Singleton)}


@pytest.mark.parametrize("model", [CatalogSettings, CentreSettings, DddsSettings, DirectAccess])
def test_only_an_administrator_changes_these_settings(model, staff, admin):
    with pytest.raises(PermissionDenied):
        save_settings(model.load(), actor=Actor.for_user(staff))
    assert not model.objects.exists()
    save_settings(model.load(), actor=Actor.for_user(admin))
    assert model.objects.exists()


def test_staff_change_loan_settings_but_not_the_partner_networks(staff, manager):
    Policy(partner_networks="10.20.0.1/16, 10.30.0.0/16").save()
    policy = Policy.load()
    policy.loan_days = 21
    with pytest.raises(PermissionDenied):
        save_settings(policy, actor=Actor.for_user(manager))
    save_settings(policy, actor=Actor.for_user(staff))
    policy.partner_networks = "10.0.0.0/8"
    with pytest.raises(PermissionDenied):
        save_settings(policy, actor=Actor.for_user(staff))
    stored = Policy.load()
    assert (stored.loan_days, stored.partner_networks) == (21, f"{NETWORK}\n10.30.0.0/16")


@pytest.mark.parametrize(("model", "field", "url"), NETWORK_FIELDS)
def test_a_bad_network_is_refused_at_its_field(model, field, url, admin, staff, api_for):
    with pytest.raises(ValidationError) as refusal:
        save_settings(model(**{field: "nowhere"}), actor=Actor.for_user(admin))
    assert list(refusal.value.message_dict) == [field]

    api = api_for(admin)
    assert api.patch(url, {field: "nowhere"}).status_code == 400
    assert api_for(staff).patch(url, {field: NETWORK}).status_code == 403
    assert not model.objects.exists()
    assert api.patch(url, {field: NETWORK}).json()[field] == NETWORK


def test_the_settings_page_follows_its_model(admin, staff, client_for):
    url = reverse("devices:networks")
    assert client_for(staff).get(url).status_code == 403
    page = client_for(admin).post(url, {"networks": "nowhere"})
    assert list(page.context["form"].errors) == ["networks"]


def test_a_template_stays_with_its_library(library, other_library, outsider, staff):
    template = LabelTemplate.objects.create(library=library, name="Ours")
    template.library = other_library
    with pytest.raises(PermissionDenied):
        save_template(template, actor=Actor.for_user(outsider))
    with pytest.raises(Refused, match="cannot move"):
        save_template(template, actor=Actor.for_user(staff))


def test_a_device_is_not_changed_by_calling_it_ones_own(library, other_library, outsider):
    device = Device.objects.create(library=library, name="Ours", driver="any")
    device.library = other_library
    with pytest.raises(Refused, match="keeps its library"):
        save_device(device, actor=Actor.for_user(outsider))


def test_another_library_cannot_cancel_a_desk_request(library, outsider):
    with pytest.raises(PermissionDenied):
        cancel_as(Actor.for_user(outsider), DeskRequest(device=Device(library=library)))


def test_the_station_refuses_a_uhf_chip(library, cataloguer):
    chip = next(chip for chip in Chip.objects.all() if chip.is_uhf)
    with pytest.raises(Refused, match="HF chips only"):
        tag_copy(Device(library=library), library, "1", chip=chip, actor=Actor.for_user(cataloguer))


def test_a_local_field_keeps_its_tag_and_has_two_indicators(staff):
    actor, subfields = Actor.for_user(staff), [{"code": "a", "name_ko": "값", "name_en": "Value"}]
    field = FieldDefinition(dialect="kormarc", tag="987", name_ko="서가", name_en="Our shelf")
    field = define_field(field, subfields, actor=actor)
    third = {"position": 2, "name_ko": "셋째", "name_en": "Third"}
    with pytest.raises(Refused, match="two indicators"):
        define_field(field, subfields, [third], actor=actor)
    field.tag = "986"
    with pytest.raises(Refused, match="keeps its tag"):
        define_field(field, subfields, actor=actor)


def test_a_bulk_issue_is_not_for_a_branch(library, staff):
    with pytest.raises(ValidationError) as refusal:
        bulk.preview(BulkIssue(library=make_branch(library)), actor=Actor.for_user(staff))
    assert list(refusal.value.message_dict) == ["library"]


def test_a_partner_is_not_asked_for_a_wrong_isbn(library, desk):
    partner = Partner.objects.create(name="Far", code="XX-1", url="https://far.example/")
    with pytest.raises(Refused, match="ISBN"):
        request_from_partner(library, partner, actor=Actor.for_user(desk), title="A", isbn="123")


def test_nobody_stops_another_persons_mail(library, desk, manager):
    Subscription.objects.create(user=desk, library=library)
    mail.unsubscribe(Actor.for_user(manager), library)
    assert Subscription.objects.exists()
    mail.unsubscribe(Actor.for_user(desk), library)
    assert not Subscription.objects.exists()


def test_a_password_is_changed_by_its_owner_alone(desk, manager):
    password = "a long and unusual phrase"
    with pytest.raises(PermissionDenied):
        change_password(desk, password, actor=Actor.for_user(manager))
    with pytest.raises(ValidationError):
        change_password(desk, "1", actor=Actor.for_user(desk))
    change_password(desk, password, actor=Actor.for_user(desk))
    desk.refresh_from_db()
    assert desk.check_password(password)


def test_only_staff_upload_a_list_of_libraries(manager):
    with pytest.raises(PermissionDenied):
        keep_upload(ContentFile(b"name,isil\nA,KR-111004", "a.csv"), actor=Actor.for_user(manager))
    assert not LibraryUpload.objects.exists()
