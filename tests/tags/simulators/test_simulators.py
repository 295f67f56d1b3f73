"""The simulators as another program meets them: raw bytes on a socket."""

import socket
import subprocess
import sys

import pytest

from tags.drivers.zpl import label_format
from tags.simulators import AcrSimulator, Fault, FeigSimulator, ZebraSimulator, read_chips
from tests.installation import wait_until
from tests.outside import ROOT
from tests.tags.drivers.rig import BOX, HF

h = bytes.fromhex


def connect(address):
    host, port = address.split(":")
    return socket.create_connection((host, int(port)), 60)


def print_on(printer, zpl, labels=1):
    with connect(printer.address) as line:
        line.sendall(zpl)
    return wait_until(lambda: len(printer.chips) >= labels and printer.chips)


def test_the_command_prints_a_downloaded_file_and_shows_its_chips(tmp_path):
    command = [sys.executable, "-m", "tags.simulators", "zebra-hf", "--chips", tmp_path / "chips"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            with connect(process.stdout.readline()) as line:
                line.sendall(label_format(HF, BOX, name="EM1") * 2)
            wait_until(lambda: len(read_chips(tmp_path / "chips")) == 2)
        finally:
            process.terminate()
    assert process.returncode == 0
    chips = read_chips(tmp_path / "chips")
    assert [(bytes(chip.memory[:14]), chip.afi) for chip in chips] == [(HF.memory, 7)] * 2


def test_a_downloaded_file_skips_no_copy_at_a_bad_chip():
    with ZebraSimulator() as printer:
        printer.faults.cue(Fault.VOID)
        voided, good = print_on(printer, label_format(HF, BOX), labels=2)
    assert (voided.void, good.void) == (True, False)
    assert voided.memory.rstrip(b"\0") == HF.memory[:8]


@pytest.mark.parametrize(
    "graphic", [b"8,8,1,:Z64:eJz73wgG/wEWmgUF:8AE6", b"4,8,1,FF818181818181FF"]
)
def test_a_graphic_with_a_bad_crc_or_count_prints_nothing(graphic):
    with ZebraSimulator() as printer:
        (chip,) = print_on(printer, b"^XA^RFW,H,0,4^FDAAA2346^FS^FO0,0^GFA," + graphic + b"^FS^XZ")
    assert (chip.picture, chip.memory[:4]) == ("", h("AAA23406"))


def test_the_log_is_lost_with_the_power():
    write = b"^XA^RFW,H,0,4^FD%s^FS^XZ"
    with ZebraSimulator() as printer:
        printer.faults.cue(Fault.POWER_OFF, after=1)
        print_on(printer, write % b"11111111" + write % b"22222222")
        print_on(printer, write % b"33333333", labels=2)
        with connect(printer.address) as line:
            line.sendall(b"~HL")
            assert line.recv(100) == b"W,0000,33333333\r\n"


def test_the_feig_answers_as_in_the_vendors_samples():
    with FeigSimulator() as feig, connect(feig.address) as line:
        line.sendall(h("07 FF B0 01 00 1C 56"))
        assert line.recv(100) == h("06 00 B0 01 5C 63")
        chip = feig.place()
        chip.uid = "E00700000147677E"
        line.sendall(h("1E FF B0 24 01 E00700000147677E 00 03 04 04030201 14131211 24232221 7C34"))
        assert line.recv(100)[:4] == h("06 00 B0 00")
    assert chip.memory[:12] == h("01020304 11121314 21222324")


def test_the_acr1552u_answers_as_in_the_trace_of_a_real_one():
    trace = [
        ("FF C2 00 00 02 81 00 00", "C0 03 00 90 00 90 00"),
        ("FF C2 00 02 04 8F 02 02 03", "C0 03 00 90 00 8F 01 00 90 00"),
        (
            "FF C2 00 01 04 95 02 02 2B 00",
            "C003009000 920100 96020000 970F 000F 2E985C8A000104E0 0000 1B03 01 9000",
        ),
        ("FF C2 00 01 09 95 07 02 21 00 00 11 22 33 00", "C0 03 01 64 01 90 00"),
        ("FF C2 00 01 05 95 03 42 20 00 00", "C003009000 920100 96020000 9706 0000 00112233 9000"),
    ]
    with AcrSimulator() as reader, connect(reader.address) as line:
        reader.place().uid = "E00401008A5C982E"
        for apdu, answer in trace:
            line.sendall(len(h(apdu)).to_bytes(2) + h(apdu))
            assert line.recv(100)[2:] == h(answer)
