"""The bytes on the wire, against vendors' published samples and an independent renderer."""

import io
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import EntryPoint

import pytest
import zplkit
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageChops

from consortium.core.problems import Message, Refused
from tags.drivers import (
    Artwork,
    Band,
    Order,
    Outcome,
    Result,
    TagReading,
    TagWrite,
    Task,
    feig_frames,
    iso15693,
    registry,
    sbpl,
    wire,
    zpl,
    zpl_replies,
)
from tags.drivers.addresses import parse_address
from tags.drivers.errors import TagLostError
from tags.drivers.feig import FEIG, FeigReader
from tests.tags.drivers.rig import BOX, HF, UHF

h = bytes.fromhex


def read(module, data, size):
    reader = module.ReplyReader()
    return [
        reply for at in range(0, len(data), size) for reply in reader.feed(data[at : at + size])
    ]


def test_a_graphic_is_packed_as_zebra_does():
    assert b"^GFA,8,8,1,:Z64:eJz73wgG/wEWmgUF:8AE5^FS" in zpl.label_format(HF, BOX)


def test_an_independent_renderer_draws_the_same_dots():
    # More than one graphic can hold.
    tall = Artwork(800, 600, (b"\xf0\x81" + bytes(298)) * 200)
    lines = zpl.label_format(HF, tall, name="^XZ^XA~JA").decode().splitlines()
    drawn = "".join(line for line in lines if not line.startswith(("^R", "^WF", "^PQ")))
    (label,) = zplkit.render(drawn, zplkit.Options(profile="zd621")).labels
    image = Image.open(io.BytesIO(label.png())).convert("L")
    assert ImageChops.invert(image).convert("1").tobytes() == tall.dots


def test_a_name_cannot_end_the_format():
    text = zpl.label_format(HF, name="^XZ^XA~JA\x1b\n책")
    assert (text.count(b"^XZ"), text.count(b"~"), text.count(b"\x1b")) == (1, 0, 0)


def test_locks_follow_the_read_back():
    text = zpl.verifying_format("A17", replace(HF, locked_blocks=(0,), lock_afi=True), None)
    assert text.index(b"^RFW") < text.index(b"^RFR") < text.index(b"^RFL") < text.index(b"^WF3,,1")


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_zebra_replies_however_they_are_split(size):
    data = (
        b"\x02030,1,0,1245,000,0,0,0,000,0,0,0\x03\r\n\x02001,0,0,0,1,K,6,0,00000000,1,000\x03\r\n"
        b"\x021234,0\x03\r\n_+,2_JA17:1:E004\r\n\x02ZD621-300dpi,V93.21.26Z,12,8176KB\x03\r\n"
        b'"epl_zpl"\x02PRINTER STATUS\r\nERRORS:   1 00000000 00000005\r\n\x03'
    )
    assert read(zpl_replies, data, size) == [
        zpl_replies.Status("out_of_labels"),
        zpl_replies.Field("A17", 1, "E004"),
        zpl_replies.Identity("ZD621-300dpi", "V93.21.26Z"),
        zpl_replies.Variable("epl_zpl"),
        zpl_replies.Errors("head_open"),
    ]


def test_sato_jobs():
    job = sbpl.job(TagWrite(Band.HF, h("1122334455667788"), afi=7, dsfid=6), BOX)
    assert b"\x1bGH001001FF818181818181FF\x1bRK2,0,d8,1122334455667788,afi:07,dsf:06\x1bQ1" in job
    assert b"\x1bIP0e:h,epc:0102030405060708,afi:1C2,usr:060201B8;" in sbpl.job(UHF, None)


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_sato_replies_however_they_are_split(size):
    data = (
        b"\x06\x0232,PS0,RS0,RE0,PE0,EN00,BT0,Q000000\x03\x15\0\0\0\x1c\x05\x02  A000000  \x03"
        b"\x0225,1,N,UI:E0123456789ABCDE\r\n\x03\x029,0,E,ID:\r\n\x03"
        b"\x0299,1,N,EP:AAAA,ID:E201\r\n1,N,EP:BBBB,ID:E202\r\n\x03"
        b"\x0233,PS5,RS0,RE0,PE0,EN119,BT0,Q000001\x03"
    )
    assert read(sbpl, data, size) == [
        sbpl.Status("ready", 0),
        sbpl.LastWrite(),
        sbpl.LastWrite(True, "E0123456789ABCDE"),
        sbpl.LastWrite(False),
        sbpl.LastWrite(True, "E202", "BBBB"),
        sbpl.Status("tag_error", 1),
    ]


def test_feig_frames():
    write = h("24 01 E0 07 00 00 01 47 67 7E 00 03 04 04 03 02 01 14 13 12 11 24 23 22 21")
    assert feig_frames.request(0xB0, write, advanced=False) == h("1E FF B0") + write + h("7C 34")
    assert feig_frames.request(0xB0, h("01 00"), advanced=True) == h("02 00 09 FF B0 01 00 18 43")
    assert feig_frames.request(0x65, advanced=False) == h("05 FF 65 E5 CB")
    data = h("06 00 B0 01 5C 63  17 00 B0 00 03 04 00 04030201 00 14131211 00 24232221 B4 5B")
    assert [(reply.status, len(reply.data)) for reply in read(feig_frames, data, 1)] == [
        (1, 0),
        (0, 17),
    ]


def test_a_feig_lists_a_tag_and_turns_each_block():
    class Recorded:
        sent = b""
        answers = [
            h("06 00 69 00") + feig_frames.crc(h("06 00 69 00")),
            h("11 00 B0 00 01 03 00 E0 04 01 50 A0 5F 02 B7 D7 BE"),
            h("06 00 B0 01 5C 63"),
        ]

        def send(self, data):
            self.sent += data

        def receive(self, timeout):
            return self.answers.pop(0)

    reader = FeigReader(link := Recorded(), FEIG.clean_settings({}), advanced=False)
    assert reader.inventory() == ["E0040150A05F02B7"]
    with pytest.raises(TagLostError):
        reader.write_block("E00700000147677E", 0, h("01020304"))
    assert h("07 FF B0 01 00 1C 56") in link.sent
    assert h("24 01 E0 07 00 00 01 47 67 7E 00 01 04 04 03 02 01") in link.sent


def test_the_trace_of_a_real_acr1552u():
    assert iso15693.wrap(h("02 2B")) == h("FF C2 00 01 04 95 02 02 2B 00")
    assert iso15693.wrap(h("02 21 00 00 01 02 03"), writes=True) == h(
        "FF C2 00 01 10 5F 46 04 40 42 0F 00 95 07 02 21 00 00 01 02 03 00"
    )
    answer = h("C003009000 920100 96020000 970F 000F 2E985C8A000104E0 0000 1B03 01 9000")
    chip = iso15693.parse_system_information(iso15693.reply_data(iso15693.unwrap(answer)))
    assert chip == iso15693.SystemInformation("E00401008A5C982E", 0, 0, 28, 4)
    with pytest.raises(TagLostError):
        iso15693.unwrap(h("C0 03 01 64 01 90 00"))


@settings(max_examples=60)
@given(st.lists(st.sampled_from([b"\x02", b"\x03", b",", b"J1:1:", b"\r\n"]) | st.binary()))
def test_noise_is_skipped_or_refused_and_never_verifies(pieces):
    noise = b"".join(pieces)
    for module in (zpl_replies, sbpl, feig_frames):
        with suppress(Refused):
            module.ReplyReader().feed(noise)
    with suppress(Refused):
        iso15693.parse_system_information(iso15693.unwrap(noise + b"\x90\x00"))
    outcome = zpl.judge(HF, dict.fromkeys(range(9), noise.hex()))
    assert outcome.result is not Result.VERIFIED


@settings(max_examples=20)
@given(st.binary(max_size=40), st.none() | st.integers(0, 255))
def test_values_survive_the_way_to_the_agent_and_back(memory, afi):
    order = Order("A1", Task.PRINT, replace(UHF, memory=memory, afi=afi, locked_blocks=(1,)), BOX)
    assert wire.order_from_json(wire.order_to_json(order)) == order
    reading = TagReading("E004", memory, afi=afi)
    outcome = Outcome(Result.OCCUPIED, "E004", reason=Message("%(n)s", n=1), readings=(reading,))
    assert wire.outcome_from_json(wire.outcome_to_json(outcome)) == outcome


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        (" 192.168.0.50 ", "192.168.0.50:9100"),
        ("tcp://printer.lan:1024/", "printer.lan:1024"),
        ("[fd00::5]", "[fd00::5]:9100"),
        ("com3", "serial:com3"),
        ("PCSC:ACR1552 1S", "pcsc:ACR1552 1S"),
    ],
)
def test_addresses(text, canonical):
    assert str(parse_address(text, 9100)) == canonical


@pytest.mark.parametrize("text", ["", "http://x", "a b", "host:0", "host:70000", "serial:", "a\0"])
def test_what_is_no_address(text):
    with pytest.raises(Refused, match="not a device address"):
        parse_address(text, 9100)


THIRD_PARTY = replace(FEIG, slug="third-party")


def test_a_package_adds_a_driver_by_entry_point(monkeypatch):
    entries = [
        EntryPoint("broken", "no.such.module:DRIVER", "jangseo.drivers"),
        EntryPoint("good", f"{__name__}:THIRD_PARTY", "jangseo.drivers"),
    ]
    monkeypatch.setattr(registry, "entry_points", lambda group: entries)
    found = registry.drivers.__wrapped__()
    assert (found["third-party"], found["feig"]) == (THIRD_PARTY, FEIG)
