from datetime import timedelta
from urllib.parse import parse_qs, urlencode

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from catalog.models import Copy
from consortium.core.problems import Refused
from tags.devices.models import DeskRequest
from tags.devices.tasks import forget_old_requests
from tags.iso28560 import SetInfo, decode, encode
from tags.models import Batch, Outcome
from tags.services import batches, downloads, ledger
from tags.station import services
from tags.station.models import Visit
from tags.station.tasks import forget_old_visits
from tests import browser
from tests.catalog.factories import make_copy
from tests.factories import PASSWORD, SYSTEM
from tests.tags.devices.fixtures import desk_encoder  # noqa: F401
from tests.tags.factories import make_batch, print_next


class Station:
    def __init__(self, encoder, library):
        self.encoder, self.library, self.device = encoder, library, encoder.device

    def lay(self, image=None):
        """Swap whatever lies on the encoder for a new tag."""
        self.encoder.simulator.clear()
        chip = self.encoder.simulator.place()
        if image:
            chip.write(0, image.memory)
            chip.afi, chip.dsfid = image.afi, image.dsfid
        return chip

    def finish(self, visit):
        self.encoder.settle()
        visit.refresh_from_db()
        return visit

    def scan(self, barcode):
        return self.finish(services.tag_copy(self.device, self.library, barcode, actor=SYSTEM))

    def read(self):
        return self.finish(services.read_tag(self.device, actor=SYSTEM))

    def amend(self, label, changes):
        return self.finish(services.amend_tag(label, changes, device=self.device, actor=SYSTEM))


@pytest.fixture
def station(desk_encoder, library, monkeypatch):  # noqa: F811
    today = timezone.localdate()  # midnight would open a new batch
    monkeypatch.setattr(timezone, "localdate", lambda: today)
    for barcode in ("EM1", "EM2"):
        make_copy(library, barcode)
    return Station(desk_encoder, library)


def elements(chip):
    return decode(bytes(chip.memory)).elements


def untagged():
    return [copy.barcode for copy in batches.untagged(Copy.objects.all())]


def test_one_scan_writes_verifies_and_records(station):
    for scanned, barcode in (("EM1", "EM1"), ("뜨2", "EM2")):  # with the Korean keyboard on
        chip = station.lay()
        label = station.scan(scanned).label
        assert (elements(chip)[1], chip.afi, chip.dsfid) == (barcode, 0x07, 0x06)
        assert (label.state, label.proof) == ("verified", "read_back")
    assert Batch.objects.get().copy_count == 2


def test_a_second_scan_makes_no_second_tag(station):
    station.lay()
    station.scan("EM1")
    assert station.scan("EM1").message_text == "This tag is verified already."
    blank = station.lay()
    assert "This tag is blank, but" in station.scan("EM1").message_text
    assert not any(blank.memory)


def test_a_label_that_waits_in_a_batch_is_used(station, library):
    batch = make_batch(library, list(Copy.objects.all()), profiles=["kr-2"])
    station.lay()
    assert station.scan("EM2").label.batch == batch


def test_each_scan_of_a_set_tags_its_next_part(station, library):
    make_copy(library, "SET", part_count=2)
    for part in (1, 2):
        chip = station.lay()
        assert ("next part" in station.scan("SET").message_text) == (part == 1)
        assert elements(chip)[4] == SetInfo(2, part)


def test_two_tags_are_refused(station):
    chips = [station.lay(), station.encoder.simulator.place()]
    visit = station.scan("EM1")
    assert (visit.state, "more than one" in visit.message_text) == ("failed", True)
    assert not any(byte for chip in chips for byte in chip.memory)
    assert untagged() == ["EM1", "EM2"]


def test_a_book_that_is_never_laid_down_stays_untagged(station, library):
    first = services.tag_copy(station.device, library, "EM1", actor=SYSTEM)
    second = services.tag_copy(station.device, library, "EM1", actor=SYSTEM)
    DeskRequest.objects.update(waits_until=timezone.now() - timedelta(seconds=1))
    assert "no tag" in station.finish(second).message_text
    assert station.finish(first).state == "failed"
    assert untagged() == ["EM1", "EM2"]


def test_it_asks_before_overwriting_and_retires_the_old_label(station):
    chip = station.lay()
    station.scan("EM1")
    asked = station.scan("EM2")
    assert (asked.state, asked.message_text) == ("asking", "This tag belongs to EM1.")
    assert elements(chip)[1] == "EM1"
    answer = services.overwrite(asked, actor=SYSTEM)
    assert services.overwrite(asked, actor=SYSTEM) == answer
    assert station.finish(answer).succeeded
    assert (elements(chip)[1], untagged()) == ("EM2", ["EM1"])


def test_the_answer_holds_only_for_the_tag_that_was_asked_about(station):
    station.lay(encode({1: "OLD1"}))
    asked = station.scan("EM1")
    swapped = station.lay(encode({1: "OLD2"}))
    assert station.finish(services.overwrite(asked, actor=SYSTEM)).state == "asking"
    assert elements(swapped)[1] == "OLD2"


def test_overwriting_a_tag_made_elsewhere_leaves_its_copy_untagged(station, library):
    batch = make_batch(library, [Copy.objects.get(barcode="EM1")])
    downloads.download(batch, "csv", downloads.Options(), actor=SYSTEM)
    station.lay(batch.labels.get().image)
    station.finish(services.overwrite(station.scan("EM2"), actor=SYSTEM))
    assert untagged() == ["EM1"]


def test_overwriting_one_part_with_the_next_leaves_that_part_untagged(station, library):
    batch = make_batch(library, [make_copy(library, "SET", part_count=2)])
    first, second = batch.labels.in_order()
    downloads.download(batch, "csv", downloads.Options(), actor=SYSTEM)
    ledger.confirm_exported(batch, actor=SYSTEM)
    ledger.retire(second, "Torn", actor=SYSTEM)
    station.lay(first.image)
    asked = station.scan("SET")
    assert asked.message_text == "This tag belongs to SET (1/2)."
    station.finish(services.overwrite(asked, actor=SYSTEM))
    assert [label.part for label in ledger.live_labels(first.copy)] == [2]


def test_reusing_a_retired_chip_leaves_the_label_that_replaced_it(station, library):
    station.lay()
    old = station.scan("EM1").label
    (new,) = batches.reprint(old.batch, old.batch.labels.all(), "Came off", actor=SYSTEM)
    downloads.download(old.batch, "csv", downloads.Options(), actor=SYSTEM)
    assert station.finish(services.overwrite(station.scan("EM2"), actor=SYSTEM)).succeeded
    assert list(ledger.live_labels(old.copy)) == [new]


def test_another_members_tag_is_never_overwritten(station, other_library):
    station.lay(encode({1: "X1", 3: other_library.isil}))
    visit = station.scan("EM1")
    assert (visit.state, other_library.name in visit.message_text) == ("failed", True)
    with pytest.raises(Refused, match="no tag to overwrite"):
        services.overwrite(visit, actor=SYSTEM)


def test_reading_a_label_in_doubt_verifies_it_only_if_it_is_whole(station, library):
    label = print_next(make_batch(library, list(Copy.objects.all())), Outcome.UNCERTAIN, uid="")
    station.lay(label.image._replace(afi=0))
    assert "differs" in station.read().message_text
    station.lay(label.image)
    assert station.scan("EM1").label.state == "verified"
    station.lay(label.image)
    assert "may have two" in station.read().message_text


def test_a_retired_tag_is_recognised(station):
    station.lay()
    ledger.retire(station.scan("EM1").label, "Torn", actor=SYSTEM)
    assert "was retired" in station.read().message_text


def test_a_loan_is_written_and_cleared_through_the_ledger(station):
    chip = station.lay()
    label = station.scan("EM1").label
    chip.afi = 0xC2  # checked out by the library system
    assert station.amend(label, {11: "KR-141005", 12: "T-7"}).succeeded
    assert (elements(chip)[11], elements(chip)[12], chip.afi) == ("KR-141005", "T-7", 0xC2)
    assert services.identify(station.read().reading).label.image.elements[12] == "T-7"
    assert station.amend(label, {11: None, 12: None}).succeeded
    assert 11 not in elements(chip)
    lines = list(label.attempts.values_list("kind", "outcome"))
    assert lines == [("write", "verified"), ("rewrite", "verified"), ("rewrite", "verified")]


def address(station, client):
    form = client.get("/station/").context["form"]
    choices = {field.name: field.value() for field in form if field.value()}
    return f"/station/work/?{urlencode(choices | {'device': station.device.pk})}"


def test_no_scan_is_lost_to_a_slow_page_or_a_slow_answer(page, station, cataloguer, client_for):
    browser.sign_in(page, "cataloguer", PASSWORD)
    page.route("**/station.js", lambda route: route.abort())
    page.goto(address(station, client_for(cataloguer)))
    page.unroute("**/station.js")
    with page.expect_navigation():
        page.locator("#barcode").press_sequentially("EARLY\n")
    expect(page.locator("#result")).to_contain_text("EARLY")

    sent = []
    page.on("request", lambda request: sent.extend(parse_qs(request.post_data).get("barcode", [])))
    page.route("**/station/work/**", lambda route: None)
    with page.expect_request("**/station/work/**"):
        page.keyboard.type("A1\nB2\nC3\nD")
    page.unroute("**/station/work/**")  # lets the held request go
    expect(page.locator("#result")).to_contain_text("C3")
    expect(page.locator("#barcode")).to_have_value("D")
    assert sent == ["A1", "B2", "C3"]


def test_the_page_shows_and_sounds_each_result(station, cataloguer, client_for):
    client, poll = client_for(cataloguer), {"HX-Request": "true"}
    url = address(station, client)
    assert "Scan a barcode" in client.get(url).text
    assert 'data-sound="danger"' in client.post(url, {"barcode": "nothing"}).text
    assert "Lay the book" in client.post(url, {"barcode": " EM1 "}).text
    visit = Visit.objects.get().get_absolute_url()
    assert client.get(visit, headers=poll).status_code == 204
    station.lay()
    station.encoder.settle()
    result = client.get(visit, headers=poll).text
    assert 'data-sound="success"' in result
    assert "Open in the inspector" in result


def test_the_api_tags_and_reads(station, cataloguer, outsider, api_for):
    url, new = "/api/v1/station-visits/", {"device": station.device.pk}
    assert api_for(outsider).post(url, new).status_code == 400
    api, chip = api_for(cataloguer), station.lay()
    for fields in ({"barcode": "EM1", "profiles": ["kr-1"]}, {}):
        started = api.post(url, new | fields).json()
        station.encoder.settle()
        visit = api.get(f"{url}{started['id']}/").json()
        assert (visit["state"], visit["hex"]) == ("done", chip.memory.hex().upper())


def test_a_tag_is_flagged_once_its_copy_gains_or_loses_a_part(station, cataloguer, client_for):
    station.lay()
    label = station.scan("EM1").label
    assert batches.outdated(label) is None
    Copy.objects.filter(barcode="EM1").update(part_count=2)
    visit, client = station.read(), client_for(cataloguer)
    assert (visit.state, "Set information (4) has changed" in str(visit)) == ("warning", True)
    for page in (label, label.copy):
        assert "Make this label again" in client.get(page.get_absolute_url()).text
    station.lay()
    station.scan("EM1")
    Copy.objects.filter(barcode="EM1").update(part_count=1)
    assert "no longer has a part 2" in str(station.read())


def test_a_label_that_was_never_written_can_be_deleted(station):
    station.lay()
    station.encoder.simulator.place()
    station.scan("EM1").label.delete()
    assert not DeskRequest.objects.exists()


def test_old_visits_are_forgotten_and_the_ledger_is_not(station):
    station.lay()
    label = station.scan("EM1").label
    long_ago = timezone.now() - DeskRequest.KEPT - timedelta(days=1)
    Visit.objects.update(created_at=long_ago)
    DeskRequest.objects.update(created_at=long_ago)
    recent = station.read()
    forget_old_visits()
    forget_old_requests()
    assert (Visit.objects.get(), DeskRequest.objects.get()) == (recent, recent.request)
    assert label.attempts.get().outcome == "verified"
