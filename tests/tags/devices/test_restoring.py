import io

import pytest
from django.urls import reverse

from consortium.core.hold import Held
from consortium.core.problems import Refused
from consortium.core.wording import say
from tags.devices.models import PrintRun
from tags.devices.services import desk, dispatch, runs
from tags.devices.services.dispatch import Lease
from tags.drivers import Outcome, Proof, Result
from tags.services import downloads, ledger, printing, results
from tags.station.services import visits
from tests.catalog.factories import make_copy
from tests.factories import SYSTEM, run_jobs
from tests.restoring import release, restore_here
from tests.tags.factories import make_batch, start_batch

UID = "E004015000000B09"


def states(batch):
    return [label.state for label in batch.labels.in_order()]


def in_flight(library, printer, size=3):
    run = runs.start_run(make_batch(library, size), printer.device, actor=SYSTEM)
    lease = Lease.acquire(printer.device)
    return run, lease, lease.next_order("printer")


def test_a_run_prints_only_what_a_person_says_is_missing(library, printer, cataloguer, client_for):
    run, lease, _order = in_flight(library, printer, 5)
    queued = runs.start_run(make_batch(library, 1), printer.device, actor=SYSTEM)
    restore_here()
    assert states(run.batch) + states(queued.batch) == ["uncertain"] * 6
    assert (lease.next_order("printer"), Lease.acquire(printer.device)) == (None, None)
    with pytest.raises(Held):
        runs.resume(run, actor=SYSTEM)
    client = client_for(cataloguer)
    assert "may have been printed or downloaded" in client.get(run.get_absolute_url()).text

    url = reverse("tags:batch-settle-restored", args=[run.batch_id])
    assert "last number is 5" in client.post(url, {"first": 1, "last": 6}).text
    client.post(url, {"first": 1, "last": 3})
    ledger.settle_restored(queued.batch, last=0, actor=SYSTEM)
    release()
    printer.settle()
    assert printer.simulator.chips == []
    assert [each.state for each in PrintRun.objects.order_by("pk")] == ["paused", "cancelled"]

    runs.resume(run, actor=SYSTEM)
    printer.settle()
    assert states(run.batch) == ["confirmed"] * 3 + ["verified"] * 2
    assert len(printer.simulator.chips) == 2


@pytest.mark.parametrize(
    ("outcome", "state"),
    [
        (Outcome(Result.VERIFIED, uid=UID, proof=Proof.READ_BACK), "verified"),
        (Outcome(Result.VOID), "uncertain"),  # it may have been printed again since
        (Outcome(Result.NOT_SENT), "uncertain"),
    ],
)
def test_a_report_that_an_agent_kept_settles_only_by_success(library, printer, outcome, state):
    run, _lease, order = in_flight(library, printer, 1)
    restore_here()
    dispatch.report(printer.device, order.id, outcome)
    assert states(run.batch) == [state]
    assert ledger.doubted_by_restore().count() == (state == "uncertain")


def test_waiting_labels_leave_in_no_file_and_results_settle_them(library, cataloguer, api_for):
    batch = make_batch(library, 3)
    restore_here()
    first, second, _third = batch.labels.in_order()
    assert "restored from a backup" in say(first.attempts.get().detail)
    with pytest.raises(Refused, match="None of these labels"):
        downloads.download(batch, "csv", downloads.Options(), actor=SYSTEM)

    file = io.BytesIO(f"item_id,result,uid\n{second.barcode},ok,{UID}\n".encode())
    results.upload_results(batch, file, "results.csv", actor=SYSTEM)
    run_jobs()
    url = f"/api/v1/batches/{batch.pk}/settle-restored/"
    answers = [api_for(cataloguer).post(url, {"last": 0}).status_code for _ in range(2)]
    assert (answers, states(batch)) == ([200, 400], ["pending", "verified", "pending"])


def test_a_doubt_of_another_cause_is_not_settled_with_the_batch(library, printer):
    run, lease, order = in_flight(library, printer, 2)
    lease.report(order.id, Outcome(Result.UNCERTAIN))
    restore_here()
    ledger.settle_restored(run.batch, last=0, actor=SYSTEM)
    assert states(run.batch) == ["uncertain", "pending"]


def test_a_batch_that_is_encoded_after_the_restore_begins_in_doubt(library):
    earlier = start_batch(library, 2)
    restore_here()
    later = start_batch(library, 1)
    run_jobs()
    assert (states(earlier), states(later)) == (["uncertain"] * 2, ["pending"])


def test_desk_requests_end_and_the_station_settles_a_label(library, desk_encoder):
    device, batch = desk_encoder.device, make_batch(library, 1)
    label = batch.labels.get()
    visit = visits.tag_copy(device, library, label.barcode, actor=SYSTEM)
    chip = desk_encoder.simulator.place()
    restore_here()
    with pytest.raises(Held):
        desk.read_tag(device, actor=SYSTEM)
    release()
    desk_encoder.settle()
    visit.refresh_from_db()
    assert (visit.finished, any(chip.memory), states(batch)) == (True, False, ["uncertain"])

    # As it was written after the backup.
    desk.write_tag(device, printing.tag_write(label), actor=SYSTEM, uid=chip.uid)
    desk_encoder.settle()
    visits.tag_copy(device, library, label.barcode, actor=SYSTEM)
    desk_encoder.settle()
    assert states(batch) == ["verified"]


def test_the_station_warns_of_lost_batches(library, desk_encoder, cataloguer, client_for):
    make_copy(library)
    restore_here()
    client = client_for(cataloguer)
    form = client.get(reverse("station:set-up")).context["form"]
    choices = {name: form[name].value() for name in ("library", "regional", "chip")}
    page = client.get(reverse("station:work"), choices | {"device": desk_encoder.device.pk})
    assert "would get a second tag" in page.text
