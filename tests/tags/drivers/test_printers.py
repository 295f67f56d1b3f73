from dataclasses import replace

import pytest

from consortium.core.problems import Refused
from tags.drivers import Condition
from tags.drivers.registry import get_driver
from tags.simulators import Fault, fingerprint
from tests.tags.drivers.rig import BOX, HF, UHF, labels, send, simulator_for

SHORT_WAIT = 1.5  # where the driver must sit a silence out


@pytest.mark.parametrize("slug", ["zebra-hf", "sato-hf"])
def test_everything_reaches_an_hf_chip(slug):
    tag = replace(HF, memory=bytes(range(1, 150)), eas=True, locked_blocks=(0, 1, 3), lock_afi=True)
    with simulator_for(slug, memory_bytes=160) as printer:
        (outcome,) = send(slug, printer.address, labels(slug, tag=tag)).outcomes
    (chip,) = printer.chips
    assert (outcome.result, outcome.uid) == ("verified", chip.uid)
    assert outcome.proof == {"zebra-hf": "read_back", "sato-hf": "flag"}[slug]
    assert chip.memory == tag.memory.ljust(160, b"\0")
    assert (chip.afi, chip.dsfid, chip.eas) == (7, 6, True)
    assert (chip.locked_blocks, chip.locks) == ({0, 1, 3}, {"afi"})
    assert chip.picture == fingerprint(BOX.dots)


@pytest.mark.parametrize(
    ("slug", "memory", "proof"),
    [
        ("zebra-uhf", UHF.memory, "read_back"),
        ("zebra-uhf", b"", "read_back"),
        ("sato-uhf", UHF.memory, "flag"),
        ("sato-uhf", b"", "read_back"),
    ],
)
def test_everything_reaches_a_uhf_chip(slug, memory, proof):
    with simulator_for(slug) as printer:
        sent = send(slug, printer.address, labels(slug, tag=replace(UHF, memory=memory)))
    (chip,), (outcome,) = printer.chips, sent.outcomes
    assert (outcome.result, outcome.uid, outcome.proof) == ("verified", chip.uid, proof)
    assert chip.uii.hex() == ("25c2" if memory else "21c2") + UHF.uii[2:].hex()
    assert chip.memory.rstrip(b"\0") == memory


def test_a_zebra_locks_uhf_banks_under_a_password():
    tag = replace(UHF, lock_uii=True, access_password=bytes.fromhex("0BADCAFE"))
    with simulator_for("zebra-uhf") as printer:
        assert send("zebra-uhf", printer.address, labels("", tag=tag)).results == ["verified"]
    assert [(chip.password, chip.locks) for chip in printer.chips] == [("0BADCAFE", {"uii"})]


def test_a_lock_that_fails_after_the_read_back_is_a_void():
    tag = replace(HF, locked_blocks=(99,))
    with simulator_for("zebra-hf") as printer:
        sent = send("zebra-hf", printer.address, labels("", tag=tag), reply_wait=SHORT_WAIT)
    assert (sent.results, printer.chips[0].void) == (["void"], True)


@pytest.mark.parametrize("slug", ["zebra-hf", "sato-hf"])
def test_the_byte_order_setting_undoes_the_printers(slug):
    with simulator_for(slug, reverse_blocks=True) as printer:
        for setting in (False, True):
            send(slug, printer.address, labels(slug), reverse_blocks=setting)
    assert [chip.memory[:4].hex() for chip in printer.chips] == ["04030201", "01020304"]


@pytest.mark.parametrize(
    ("slug", "fault", "result", "chips"),
    [
        *(
            (slug, *case)
            for slug in ("zebra-hf", "sato-uhf")
            for case in [
                (Fault.SPLIT_REPLY, "verified", 3),
                (Fault.MERGED_REPLIES, "verified", 3),
                (Fault.STOP_READING, "verified", 3),
                (Fault.VOID, "void", 3),
                (Fault.DROP_MID_FORMAT, "uncertain", 2),
                (Fault.POWER_OFF, "uncertain", 2),
                (Fault.DROP_AFTER_PRINTING, "uncertain", 3),
                (Fault.DROP_MID_REPLY, "uncertain", 3),
            ]
        ),
        ("zebra-hf", Fault.SILENT_VOID, "uncertain", 3),
        ("zebra-hf", Fault.WRONG_BIT, "uncertain", 3),
        ("zebra-hf", Fault.LATE_REPLY, "verified", 3),
        ("zebra-hf", Fault.EMPTY_REPLY_FIRST, "verified", 3),
        ("sato-hf", Fault.STALE_RESULT, "verified", 3),
        ("sato-hf", Fault.STATUS_FRAME, "verified", 3),
    ],
)
def test_a_fault_touches_one_label_alone(slug, fault, result, chips):
    with simulator_for(slug) as printer:
        printer.faults.cue(fault, after=1)
        sent = send(slug, printer.address, labels(slug, 3), reply_wait=SHORT_WAIT)
    assert printer.faults.counts[fault] == 1
    assert (sent.results, len(printer.chips)) == (["verified", result, "verified"], chips)
    verified = [outcome.uid for outcome in sent.outcomes if outcome.result == "verified"]
    assert verified == [chip.uid for chip in printer.chips if chip.uid in verified]
    assert verified[-1] == printer.chips[-1].uid


@pytest.mark.parametrize(
    ("slug", "fault", "condition"),
    [
        ("zebra-hf", Fault.OUT_OF_LABELS, Condition.OUT_OF_LABELS),
        ("zebra-hf", Fault.HEAD_OPEN, Condition.HEAD_OPEN),
        ("zebra-hf", Fault.SILENT_OUT_OF_LABELS, Condition.SILENT),
        ("sato-hf", Fault.OUT_OF_LABELS, Condition.OUT_OF_LABELS),
        ("sato-hf", Fault.HEAD_OPEN, Condition.HEAD_OPEN),
    ],
)
def test_a_label_outwaits_a_stoppage(slug, fault, condition):
    def attend_when_told(told):
        if told is condition:
            printer.attend()
        return True

    with simulator_for(slug) as printer:
        printer.faults.cue(fault)
        sent = send(slug, printer.address, labels(slug), attend_when_told, reply_wait=SHORT_WAIT)
    assert condition in sent.conditions
    assert (sent.results, len(printer.chips)) == (["verified"], 1)


@pytest.mark.parametrize("slug", ["zebra-hf", "sato-hf"])
def test_a_label_that_was_given_up_does_not_print_with_the_next_roll(slug):
    with simulator_for(slug) as printer:
        printer.faults.cue(Fault.OUT_OF_LABELS)
        sent = send(slug, printer.address, labels(slug), lambda _: False, reply_wait=SHORT_WAIT)
        assert (sent.results, printer.queued) == (["uncertain"], 0)


def test_a_zebra_in_another_language_is_sent_nothing_to_print():
    with simulator_for("zebra-uhf") as printer:
        printer.language = "line_print"
        sent = send("zebra-uhf", printer.address, labels("zebra-uhf"))
    assert (sent.conditions, sent.outcomes) == ([Condition.MISCONFIGURED], [])
    assert "line_print" in sent.reasons[0]


def test_a_printer_that_is_off_uses_up_no_label():
    with simulator_for("zebra-hf") as printer:
        pass
    sent = send("zebra-hf", printer.address, labels("zebra-hf"), lambda _: False)
    assert (sent.conditions, len(sent.waiting)) == ([Condition.UNREACHABLE], 1)


@pytest.mark.parametrize(
    ("slug", "tag", "cause"),
    [
        ("zebra-uhf", HF, "only UHF"),
        ("sato-hf", UHF, "only HF"),
        ("sato-uhf", replace(UHF, lock_uii=True), "locking"),
        ("zebra-uhf", replace(UHF, eas=True), "EAS"),
        ("sato-hf", replace(HF, memory=bytes(161)), "164 bytes"),
    ],
)
def test_what_a_device_cannot_do_is_refused(slug, tag, cause):
    driver = get_driver(slug)
    with pytest.raises(Refused, match=cause):
        driver.check(tag, driver.clean_settings({}))
