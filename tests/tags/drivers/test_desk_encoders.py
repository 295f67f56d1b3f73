import os
from dataclasses import replace

import pytest

from tags.drivers import Order, Task
from tags.simulators import Chip, Fault
from tags.simulators.ports import PseudoTerminalPort
from tests.tags.drivers.rig import HF, send, simulator_for

LOCKED = replace(HF, eas=True, locked_blocks=(0, 1), lock_afi=True)


@pytest.fixture(params=["acr1552u", "feig"])
def encoder(request):
    with simulator_for(request.param, memory_bytes=316) as simulator:

        def do(task, tag=None, uid="", **settings):
            order = Order("R1", task, tag, uid=uid)
            return send(request.param, simulator.address, [order], **settings).outcomes[0]

        simulator.do = do
        yield simulator


def test_a_tag_is_written_read_back_and_locked(encoder):
    chip = encoder.place()
    outcome = encoder.do(Task.WRITE, LOCKED)
    assert (outcome.result, outcome.uid, outcome.proof) == ("verified", chip.uid, "read_back")
    assert chip.memory.rstrip(b"\0") == HF.memory
    assert (chip.afi, chip.dsfid, chip.eas) == (7, 6, True)
    assert (chip.locked_blocks, chip.locks) == ({0, 1}, {"afi"})

    (read,) = encoder.do(Task.READ).readings
    assert (read.memory, read.afi, read.eas, read.locked_blocks) == (chip.memory, 7, True, (0, 1))
    assert encoder.do(Task.WRITE, LOCKED).result == "verified"


def test_a_tag_it_chip_gets_the_option_flag_and_has_no_eas(encoder):
    chip = encoder.place(Chip("E007000001476770", bytearray(32)))
    assert "no EAS" in str(encoder.do(Task.WRITE, LOCKED).reason)
    assert encoder.do(Task.WRITE, HF).result == "verified"
    assert chip.memory.startswith(HF.memory)


def test_nothing_is_written_unless_exactly_one_tag_is_there(encoder):
    assert encoder.do(Task.WRITE, HF).result == "no_tag"
    encoder.place(), encoder.place()
    assert encoder.do(Task.WRITE, HF).result == "several_tags"
    assert encoder.roll.used == {}


def test_other_data_is_overwritten_only_by_its_uid_and_then_wholly(encoder):
    chip = encoder.place()
    chip.memory[:40] = b"\x11" * 40
    refused = encoder.do(Task.WRITE, HF, uid="E004010000000000")
    assert (refused.result, refused.readings[0].memory[:40]) == ("occupied", b"\x11" * 40)
    assert encoder.do(Task.WRITE, HF, uid=chip.uid).result == "verified"
    assert chip.memory.rstrip(b"\0") == HF.memory


def test_a_rewrite_passes_over_locked_blocks_and_never_changes_one(encoder):
    chip = encoder.place()
    encoder.do(Task.WRITE, LOCKED)
    longer = replace(LOCKED, memory=HF.memory + b"loan")
    assert encoder.do(Task.REWRITE, longer, uid="E004010000000000").result == "occupied"
    assert encoder.do(Task.REWRITE, longer, uid=chip.uid).result == "verified"
    refused = encoder.do(Task.REWRITE, replace(HF, memory=b"\x09" * 20), uid=chip.uid)
    assert (refused.result, str(refused.reason)) == ("not_sent", "Block 0 of this chip is locked.")
    assert chip.memory.rstrip(b"\0") == longer.memory


def test_a_chip_that_is_too_small_is_left_blank(encoder):
    encoder.place(Chip("E004010000000001", bytearray(8)))
    assert "needs 14 bytes" in str(encoder.do(Task.WRITE, HF).reason)
    assert encoder.roll.used == {}


@pytest.mark.parametrize(
    ("fault", "after", "times", "result"),
    [
        (Fault.WRITE_TIMEOUT, 1, 1, "verified"),
        (Fault.WRONG_BIT, 1, 1, "verified"),
        (Fault.VOID, 1, 9, "void"),
        (Fault.TAG_LOST, 1, 1, "void"),
        (Fault.TAG_LOST, 4, 1, "uncertain"),
        (Fault.DROP_AFTER_PRINTING, 3, 1, "uncertain"),
    ],
)
def test_only_a_good_read_back_leads_to_a_lock(encoder, fault, after, times, result):
    chip = encoder.place()
    encoder.faults.cue(fault, after=after, times=times)
    assert encoder.do(Task.WRITE, LOCKED).result == result
    assert bool(chip.locked_blocks) == (result == "verified")
    assert chip.memory.startswith(HF.memory) == (result != "void")


def test_a_feig_reads_a_whole_crate():
    with simulator_for("feig") as feig:
        uids = [feig.place().uid for _ in range(20)]
        (outcome,) = send("feig", feig.address, [Order("R1", Task.READ_ALL)]).outcomes
    assert [reading.uid for reading in outcome.readings] == uids


def test_a_feig_in_scan_mode_says_so():
    with simulator_for("feig") as feig:
        feig.scan_mode = True
        (outcome,) = send("feig", feig.address, [Order("R1", Task.READ)]).outcomes
    assert "scan mode" in str(outcome.reason)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_feig_on_a_serial_port():
    with simulator_for("feig", port=PseudoTerminalPort(), reverse_blocks=True) as feig:
        chip = feig.place()
        order = Order("R1", Task.WRITE, HF)
        sent = send("feig", feig.address, [order], lambda _: False, reverse_blocks=True)
    assert (sent.reasons, sent.results) == ([], ["verified"])
    assert chip.memory.startswith(HF.memory)
