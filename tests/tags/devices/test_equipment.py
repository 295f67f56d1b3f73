import pytest

from tags.devices.models import Device, DirectAccess
from tags.devices.services import equipment
from tests.factories import SYSTEM
from tests.tags.devices.fixtures import simulated


@pytest.mark.parametrize(
    ("address", "answer"),
    [
        ("127.0.0.1", None),
        ("127.0.0.2:9100", "outside the networks"),
        ("serial:/dev/ttyS0", "Only an administrator"),
        ("pcsc:ACR", "cannot be reached at"),
        ("", "or choose an agent"),
    ],
)
def test_where_a_member_may_point_the_server(library, manager, client_for, address, answer):
    equipment.allow_networks("127.0.0.1", actor=SYSTEM)
    form = {"library": library.pk, "name": "x", "driver": "feig", "address": address, "dpi": 203}
    response = client_for(manager).post("/devices/add/", form)
    assert [device.address for device in Device.objects.all()] == ["127.0.0.1:10001"] * (not answer)
    assert answer is None or answer in response.text


def test_only_an_administrator_allows_networks(staff, admin, client_for):
    form = {"networks": "10.20.3.4/16, 192.168.0.7"}
    assert client_for(staff).post("/device-networks/", form).status_code == 403
    assert "not an address" in client_for(admin).post("/device-networks/", {"networks": "x"}).text
    client_for(admin).post("/device-networks/", form)
    assert DirectAccess.load().networks == "10.20.0.0/16\n192.168.0.7/32"


def test_a_drivers_settings_are_on_the_form_and_checked(printer, manager, client_for, api_for):
    form = {"name": "x", "address": printer.device.address, "dpi": 300, "is_active": "on"}
    form |= {"setting_reverse_blocks": "on", "setting_reply_wait": "4"}
    client_for(manager).post(f"/devices/{printer.device.pk}/edit/", form)
    api, url = api_for(manager), f"/api/v1/devices/{printer.device.pk}/"
    for settings in ({"reply_wait": 999}, {"reverse_blocks": "yes"}, {"baud": 9600}):
        assert api.patch(url, {"settings": settings}).status_code == 400
    changed = api.patch(url, {"settings": {"reply_wait": 5}}).json()
    assert (changed["dpi"], changed["settings"]) == (300, {"reverse_blocks": True, "reply_wait": 5})


def test_a_device_cannot_borrow_another_librarys_agent(library, other_library, staff, api_for):
    agent = equipment.add_agent(other_library, "PC", actor=SYSTEM)
    asked = {"library": library.code, "name": "x", "driver": "feig", "agent": agent.pk}
    assert "own library" in api_for(staff).post("/api/v1/devices/", asked).json()["detail"]


def test_one_test_label_finds_the_byte_order(library, desk_encoder, manager, client_for):
    client = client_for(manager)
    with simulated(library, "zebra-hf", reverse_blocks=True) as printer:
        url = printer.device.get_absolute_url()
        client.post(f"{url}test/"), client.post(f"{url}test/")
        printer.settle()
        desk_encoder.simulator.place(*printer.simulator.chips)
        page = client.post(f"{url}test/read/{desk_encoder.device.pk}/").url
        desk_encoder.settle()
        assert 'value="04 03 02 01"' in client.get(page).text

        for _ in range(2):
            answer = client.post(f"{url}byte-order/", {"seen": "04:03:02:01"}, follow=True)
        assert "was wrong" in answer.text
        client.post(f"{url}test/")
        printer.settle()
    assert printer.simulator.chips[1].memory[:4].hex() == "01020304"


def test_checking_a_device_that_is_off_says_so(library, manager, client_for):
    with simulated(library, "sato-hf") as printer:
        client = client_for(manager)
    client.post(f"/devices/{printer.device.pk}/check/")
    printer.settle()
    assert "Check that it is switched on" in client.get(printer.device.get_absolute_url()).text
    assert "Cannot be reached" in client.get("/devices/").text


def test_the_api_lists_what_each_driver_can_do(manager, api_for):
    listed = {
        d["slug"]: d for d in api_for(manager).get("/api/v1/device-drivers/").json()["results"]
    }
    assert listed["zebra-uhf"]["features"] == ["lock", "password"]
    assert listed["zebra-uhf"]["settings"][0]["choices"] == [12, 8, 4]


def test_one_address_is_one_device(printer, other_library, outsider, api_for):
    asked = {"library": other_library.code, "name": "x", "driver": "sato-hf"}
    answer = api_for(outsider).post("/api/v1/devices/", asked | {"address": printer.device.address})
    assert "Another device in service" in answer.json()["detail"]
