import pytest

from consortium.core.access import Actor
from consortium.core.problems import Refused
from tags.devices.models import Device, DirectAccess, PrintRun
from tags.devices.services import runs
from tags.devices.services.dispatch import Lease
from tags.drivers import Condition, Outcome, Proof, Result
from tags.iso28560 import decode
from tags.models import Attempt
from tags.services import batches, ledger, printing
from tags.simulators import Fault, fingerprint
from tests.factories import SYSTEM
from tests.tags.devices.fixtures import simulated
from tests.tags.factories import make_batch


def states(batch):
    return [label.state for label in batch.labels.in_order()]


def start(batch, printer, **options):
    return runs.start_run(batch, printer.device, actor=SYSTEM, **options)


def test_the_chips_hold_the_copies_in_order(library, printer, cataloguer, client_for):
    batch, client = make_batch(library, 3), client_for(cataloguer)
    assert "Start printing" in client.get(batch.get_absolute_url()).text
    for _ in range(2):
        client.post(f"/print-runs/start/{batch.pk}/", {"device": printer.device.pk})
    printer.settle()

    labels, chips = list(batch.labels.in_order()), printer.simulator.chips
    assert [decode(bytes(chip.memory)).elements[1] for chip in chips] == [x.barcode for x in labels]
    assert [(x.state, x.uid, x.proof) for x in labels] == [
        ("verified", chip.uid, "read_back") for chip in chips
    ]
    assert {(chip.afi, chip.dsfid) for chip in chips} == {(labels[0].image.afi, 6)}
    assert [c.picture for c in chips] == [fingerprint(printing.artwork(x).dots) for x in labels]
    assert PrintRun.objects.get().state == "finished"
    assert {attempt.actor_name for attempt in Attempt.objects.all()} == {"cataloguer"}
    assert printer.device.identity.startswith("R110Xi HF")


def test_a_batch_is_refused_on_a_printer_of_the_other_kind(library):
    with simulated(library, "zebra-uhf") as uhf, pytest.raises(Refused, match="only UHF"):
        start(make_batch(library, 1), uhf)


def test_a_printer_that_is_not_what_it_was_registered_as_gets_no_label(library, printer):
    printer.simulator.model = "ZT411-203dpi"
    run = start(batch := make_batch(library, 1), printer)
    printer.settle()
    run.refresh_from_db()
    assert (run.state, states(batch), printer.simulator.chips) == ("paused", ["pending"], [])
    assert "ZT411" in printer.device.reason_text


def test_downloaded_labels_print_only_on_a_persons_word(library, printer):
    batch = make_batch(library, 1)
    batch.labels.update(state="exported")
    with pytest.raises(Refused, match="downloaded"):
        start(batch, printer)
    start(batch, printer, download_unused=True)
    printer.settle()
    assert states(batch) == ["verified"]


def test_a_network_that_is_no_longer_allowed_is_not_entered(library, printer):
    run = start(make_batch(library, 1), printer)
    DirectAccess.objects.update(networks="")
    printer.settle()
    run.refresh_from_db()
    assert (run.state, printer.simulator.chips) == ("paused", [])
    assert "outside the networks" in printer.device.reason_text


def test_a_label_in_doubt_is_not_printed_again_until_a_person_says_so(library, printer):
    printer.simulator.faults.cue(Fault.DROP_MID_FORMAT, after=1)
    start(batch := make_batch(library, 3), printer)
    printer.settle()
    assert states(batch) == ["verified", "uncertain", "verified"]

    ledger.settle_doubt(batch.labels.get(state="uncertain"), good=False, actor=SYSTEM)
    start(batch, printer)
    printer.settle()
    assert (states(batch), len(printer.simulator.chips)) == (["verified"] * 3, 3)


def test_three_voids_in_a_row_pause_the_run(library, manager, client_for):
    with simulated(library, "sato-hf", reply_wait=1.5) as printer:
        printer.simulator.faults.cue(Fault.VOID, times=3)
        run = start(batch := make_batch(library, 1), printer)
        printer.settle()
        assert [attempt.outcome for attempt in Attempt.objects.all()] == ["void"] * 3
        client = client_for(manager)
        assert "3 labels in a row failed" in client.get(batch.get_absolute_url()).text
        assert (run.void_count, "Voided labels" in client.get(run.get_absolute_url()).text) == (
            3,
            True,
        )
        assert "stands still" in client.get("/").text

        client.post(f"/print-runs/{run.pk}/resume/")
        printer.settle()
    assert batch.labels.values_list("state", "proof").get() == ("verified", "flag")


def test_runs_take_turns_at_a_printer(library, printer):
    first, second = (start(make_batch(library, 2), printer) for _ in range(2))
    assert (first.state, second.state) == ("running", "queued")
    runs.pause(first, actor=SYSTEM)
    printer.settle()
    assert printer.simulator.chips == []

    runs.cancel(first, actor=SYSTEM)
    printer.settle()
    assert (states(first.batch), states(second.batch)) == (["pending"] * 2, ["verified"] * 2)


def test_the_rest_moves_but_the_label_inside_the_old_printer_does_not(library, printer):
    with simulated(library, "zebra-hf") as jammed:
        run = start(batch := make_batch(library, 3), jammed)
        lease = Lease.acquire(jammed.device)
        lease.next_order("")
        assert lease.carry_on(Condition.OUT_OF_LABELS)

        runs.move(run, printer.device, actor=SYSTEM)
        printer.settle()
        assert not lease.carry_on(Condition.OUT_OF_LABELS)
        lease.release()
    assert states(batch) == ["uncertain", "verified", "verified"]


def test_the_page_says_in_words_what_the_printer_lacks(library, printer, manager, client_for):
    run = start(make_batch(library, 1), printer)
    Lease.acquire(printer.device).carry_on(Condition.HEAD_OPEN)
    client = client_for(manager)
    assert "Close the print head" in client.get(f"/print-runs/{run.pk}/status/?state=running").text
    assert client.get(f"/print-runs/{run.pk}/status/?state=queued")["HX-Refresh"] == "true"


def test_a_second_delivery_of_the_task_finds_the_printer_held(library, printer):
    start(make_batch(library, 1), printer)
    assert Lease.acquire(printer.device)
    assert Lease.acquire(Device.objects.get()) is None


def test_a_dead_senders_label_is_in_doubt_until_its_late_report(library, printer):
    start(batch := make_batch(library, 2), printer)
    dead = Lease.acquire(printer.device)
    order = dead.next_order("")
    assert dead.next_order("") == order  # an answer that was lost is given again
    Device.objects.update(lease_until="2000-01-01T00:00Z")
    printer.settle()
    assert states(batch) == ["uncertain", "verified"]
    assert dead.next_order("") is None

    dead.report(order.id, Outcome(Result.VERIFIED, "E004015000000001", Proof.READ_BACK))
    assert states(batch) == ["verified", "verified"]


def test_cancelling_the_batch_ends_its_run(library, printer, django_capture_on_commit_callbacks):
    run = start(make_batch(library, 1), printer)
    with django_capture_on_commit_callbacks(execute=True):
        batches.cancel_batch(run.batch, actor=SYSTEM)
    run.refresh_from_db()
    assert run.state == "cancelled"


def test_only_staff_print_on_another_librarys_printer(
    other_library, outsider, staff, manager, printer, client_for
):
    batch = make_batch(other_library, 1, name="Not ours")
    with pytest.raises(Refused, match="library's printers"):
        runs.start_run(batch, printer.device, actor=Actor.for_user(outsider))

    assert "Start printing" in client_for(staff).get(f"/print-runs/panel/{batch.pk}/").text
    client_for(staff).post(f"/print-runs/start/{batch.pk}/", {"device": printer.device.pk})
    printer.settle()
    assert states(batch) == ["verified"]
    assert "Not ours" not in client_for(manager).get(printer.device.get_absolute_url()).text


def test_runs_through_the_api(library, printer, cataloguer, api_for):
    api, batch = api_for(cataloguer), make_batch(library, 1)
    asked = {"batch": batch.pk, "device": printer.device.pk}
    (number,) = {api.post("/api/v1/print-runs/", asked).json()["id"] for _ in range(2)}
    url = f"/api/v1/print-runs/{number}/"
    assert api.post(f"{url}pause/").json()["state"] == "paused"
    assert api.post(f"{url}resume/").json()["state"] == "running"
    printer.settle()
    assert (
        api.get(f"/api/v1/print-runs/?batch={batch.pk}").json()["results"][0]["state"] == "finished"
    )
    assert api.post(f"{url}move/", {"device": printer.device.pk}).status_code == 400
