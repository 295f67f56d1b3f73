import pytest

from ill.models import TagUpdate
from ill.services import desk as service
from ill.services import encoders
from tags.iso28560 import decode
from tags.profiles.models import Chip, Profile
from tags.profiles.services import current_versions
from tags.profiles.services.editing import publish, save_profile
from tags.station.services import tag_copy
from tests.factories import SYSTEM
from tests.ill.factories import ask, let_pass, make_book, scan, take, told
from tests.tags.devices.fixtures import simulated
from tests.tags.profiles.samples import rules

HTMX = {"HX-Request": "true"}


@pytest.fixture
def encoder(lender, django_capture_on_commit_callbacks):
    with simulated(lender, "feig") as made:

        def work():
            """Each answer of the encoder may start the next request."""
            while made.device.requests.filter(finished_at=None).exists():
                with django_capture_on_commit_callbacks(execute=True):
                    made.settle()

        made.work = work
        yield made


def tagged(encoder, copy, profile="kr-4", chip=None):
    """The chips of the copy's parts, written at the tagging station and then lifted."""
    chips = []
    for _part in copy.parts:
        chips.append(encoder.simulator.place())
        choices = {"profiles": current_versions([profile]), "chip": chip}
        tag_copy(encoder.device, copy.library, copy.barcode, actor=SYSTEM, **choices)
        encoder.work()
        encoder.simulator.clear()
    return chips


def loan_on(chip):
    elements = decode(bytes(chip.memory)).elements
    return elements.get(11), elements.get(12)


def read(encoder, library):
    order = encoders.read(encoder.device, library, actor=SYSTEM)
    encoder.work()
    return list(order.scans.order_by("pk"))


def test_shipping_writes_the_loan_around_the_locked_blocks_and_coming_home_clears_it(
    encoder, loan, copy, lender
):
    fixed = {"presence": "mandatory", "guard": "lock"}
    locking = rules({1: fixed, 3: fixed, 11: "optional", 12: "optional"})
    profile = Profile(slug="locking", kind="regional", name_ko="잠금", name_en="Locking")
    publish(save_profile(profile, locking, actor=SYSTEM), actor=SYSTEM)
    (chip,) = tagged(encoder, copy, "locking")
    new, label = bytes(chip.memory), copy.labels.get()
    encoder.simulator.place(chip)
    assert read(encoder, lender)[0].event.step == "ship"
    assert loan_on(chip) == ("KR-141005", str(loan.pk))
    locked = [slice(4 * block, 4 * block + 4) for block in label.image.locked_blocks]
    assert locked
    assert all(chip.memory[block] == new[block] for block in locked)

    take(loan, "send_back")
    assert read(encoder, lender)[0].event.step == "check_in"
    assert bytes(chip.memory) == new
    assert [each.outcome for each in label.attempts.filter(kind="rewrite")] == ["verified"] * 2


def test_a_pile_is_read_at_once_and_each_part_is_written(encoder, lender, borrower):
    whole, short = (make_book(lender, part_count=2) for _ in range(2))
    chips = [*tagged(encoder, whole), tagged(encoder, short)[0]]
    loans = [ask(borrower, whole), ask(borrower, short)]
    for chip in chips:
        encoder.simulator.place(chip)
    results = {result.copy: result for result in read(encoder, lender)}
    assert (results[whole].outcome, results[short].outcome) == ("done", "incomplete")
    assert "part 2" in told(results[short])
    assert [loan_on(chip)[1] for chip in chips] == [str(loans[0].pk)] * 2 + [None]


def test_undoing_a_shipment_clears_the_tag(encoder, loan, copy, lender):
    (chip,) = tagged(encoder, copy)
    encoder.simulator.place(chip)
    (mistake,) = read(encoder, lender)
    service.undo(mistake, actor=SYSTEM)
    encoders.update_tags([mistake], encoder.device, actor=SYSTEM)
    encoder.work()
    assert loan_on(chip) == (None, None)


def test_a_tag_without_room_never_blocks_the_loan(encoder, loan, copy, lender, desk, client_for):
    tagged(encoder, copy, "kr-1", Chip.objects.get(slug="icode-slix-l"))
    type(loan).objects.update(request_id="A-VERY-LONG-TRANSACTION-NUMBER")
    data = {"library": lender.pk, "intent": "auto", "encoder": encoder.device.pk}
    text = client_for(desk).post("/ill/desk/", data | {"codes": copy.barcode}, headers=HTMX).text
    assert "Tag not written; the loan goes on" in text
    assert (take(loan).state, TagUpdate.objects.get().state) == ("shipped", "skipped")


def test_a_desk_without_an_encoder_leaves_a_stale_tag_that_misleads_nobody(
    encoder, loan, copy, lender, third
):
    (chip,) = tagged(encoder, copy)
    encoder.simulator.place(chip)
    read(encoder, lender)
    take(loan, "check_in")
    let_pass()
    following = ask(third, copy)
    assert scan(lender, chip.memory.hex()).loan == following


def test_the_page_and_the_api_wait_for_the_encoder(encoder, loan, copy, desk, client_for, api_for):
    encoder.simulator.place(*tagged(encoder, copy))
    order = {"library": "111003", "encoder": encoder.device.pk}
    started = api_for(desk).post("/api/v1/ill/encoder-reads/", order).json()
    url, client = f"/ill/desk/reads/{started['id']}/", client_for(desk)
    assert client.get(url, headers=HTMX).status_code == 204
    encoder.work()
    assert "Tag written" in client.get(url, headers=HTMX).text
    (result,) = api_for(desk).get(f"/api/v1/ill/encoder-reads/{started['id']}/").json()["scans"]
    assert (result["step"], result["tag_updates"][0]["state"]) == ("ship", "written")
