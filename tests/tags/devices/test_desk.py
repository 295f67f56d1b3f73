from dataclasses import replace

import pytest
from django.utils import timezone

from consortium.core.problems import Refused
from tags.devices import signals
from tags.devices.models import DeskRequest
from tags.devices.services import desk, dispatch
from tags.devices.services.dispatch import Lease
from tags.drivers import Condition
from tags.services import printing
from tags.simulators import Fault
from tests.factories import SYSTEM
from tests.tags.factories import make_batch


@pytest.fixture
def labels(library):
    return list(make_batch(library, 2).labels.in_order())


def write(encoder, label, **options):
    label.refresh_from_db()
    request = desk.write_label(encoder.device, label, actor=SYSTEM, wait=0, **options)
    encoder.settle()
    request.refresh_from_db()
    label.refresh_from_db()
    return request


def test_a_label_is_written_and_recorded_before_anyone_is_told(desk_encoder, labels):
    told = []

    def listen(request, **_):
        told.append(request.label.attempts.get().outcome)

    signals.desk_request_finished.connect(listen)
    chip = desk_encoder.simulator.place()
    request = write(desk_encoder, labels[0])
    signals.desk_request_finished.disconnect(listen)
    assert (request.state, request.reading.memory, told) == ("done", chip.memory, ["verified"])
    assert (labels[0].state, labels[0].uid) == ("verified", chip.uid)


def test_the_ledger_has_no_attempt_while_no_tag_was_touched(desk_encoder, labels):
    assert write(desk_encoder, labels[0]).state == "no_tag"
    desk_encoder.simulator.place(), desk_encoder.simulator.place()
    assert write(desk_encoder, labels[0]).state == "several_tags"
    assert (labels[0].state, labels[0].attempts.count()) == ("pending", 0)


def test_overwriting_another_copys_tag_takes_its_uid_and_retires_it(desk_encoder, labels):
    chip = desk_encoder.simulator.place()
    write(desk_encoder, labels[0])
    assert write(desk_encoder, labels[1]).state == "occupied"
    assert write(desk_encoder, labels[1], overwrite=chip.uid).state == "done"
    labels[0].refresh_from_db()
    assert [label.state for label in labels] == ["retired", "verified"]


def test_a_tag_in_use_that_is_half_rewritten_is_in_doubt(desk_encoder, labels):
    chip = desk_encoder.simulator.place()
    write(desk_encoder, labels[0])
    tag = printing.tag_write(labels[0])
    desk_encoder.simulator.faults.cue(Fault.TAG_LOST, after=1)
    longer = replace(tag, memory=tag.memory.rstrip(b"\0") + b"\x01" * 16)
    request = desk.write_tag(desk_encoder.device, longer, actor=SYSTEM, uid=chip.uid, wait=0)
    desk_encoder.settle()
    request.refresh_from_db()
    assert request.state == "uncertain"


def test_a_new_scan_ends_the_wait_for_the_last(desk_encoder, labels):
    desk.write_label(desk_encoder.device, labels[0], actor=SYSTEM)
    lease = Lease.acquire(desk_encoder.device)
    order = lease.next_order("")
    assert lease.carry_on(Condition.BUSY)
    desk.write_label(desk_encoder.device, labels[1], actor=SYSTEM)
    assert not lease.carry_on(Condition.BUSY)
    assert not lease.begin(order.id)


def test_a_request_that_was_overlooked_never_writes_a_later_book(desk_encoder, labels):
    request = desk.write_label(desk_encoder.device, labels[0], actor=SYSTEM)
    DeskRequest.objects.update(waits_until=timezone.now() - 2 * DeskRequest.SLACK)
    desk_encoder.simulator.place()
    desk_encoder.settle()
    request.refresh_from_db()
    assert (request.state, desk_encoder.simulator.roll.used) == ("failed", {})


def test_the_sweep_ends_a_write_whose_sender_died(desk_encoder, labels):
    request = desk.write_label(desk_encoder.device, labels[0], actor=SYSTEM)
    lease = Lease.acquire(desk_encoder.device)
    assert lease.begin(lease.next_order("").id)
    desk.cancel(request)
    assert request.state == "working"
    type(desk_encoder.device).objects.update(lease_until="2000-01-01T00:00Z")
    dispatch.sweep()
    request.refresh_from_db()
    assert (request.state, request.label.state) == ("uncertain", "uncertain")


def test_a_printer_reads_no_tag(printer):
    with pytest.raises(Refused, match="not a desk encoder"):
        desk.read_tag(printer.device, actor=SYSTEM)


def test_the_loan_desk_reads_a_tag_through_the_api(desk_encoder, desk, api_for):
    chip, api = desk_encoder.simulator.place(), api_for(desk)
    asked = api.post("/api/v1/device-requests/", {"device": desk_encoder.device.pk}).json()
    desk_encoder.settle()
    (reading,) = api.get(f"/api/v1/device-requests/{asked['id']}/").json()["readings"]
    assert (reading["uid"], reading["memory"]) == (chip.uid, "00" * 112)
