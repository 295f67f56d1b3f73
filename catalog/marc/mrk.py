"""MARCMaker text (.mrk), as the Library of Congress defined it and MarcEdit extends it."""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO

from catalog.marc import marc8, repairs, streams, tagged_lines
from catalog.marc.charsets import MARC8
from catalog.marc.entry import Found, Report
from catalog.marc.ports import Format, Source
from catalog.marc.record import DELIMITER, Field, MarcError, Record
from catalog.marc.tagged_lines import LEADER, Block

_START = re.compile(r"[ \t\xa0]*=(?:LDR|(?P<tag>[0-9A-Za-z]{3}))(?:[ \xa0]{1,2}|\t|$)")
_MNEMONIC = re.compile(r"\{([\w+]{2,9})\}", re.ASCII)
_RESERVED = {"dollar": "$", "bsol": "\\", "lcub": "{", "rcub": "}"}
_NAMES = {char: name for name, char in _RESERVED.items()}
# The names of MARC-8's bytes, in runs from the byte given.
_RUNS = {
    0x1B: "esc",
    0x8D: "joiner nonjoin",
    0xA1: "Lstrok Ostrok Dstrok THORN AElig OElig softsign middot flat reg plusmn Ohorn Uhorn "
    "mlrhring",
    0xB0: "mllhring lstrok ostrok dstrok thorn aelig oelig hardsign inodot pound eth",
    0xBC: "ohorn uhorn",
    0xC0: "deg scriptl phono copy sharp iquest iexcl eszett euro",
    0xE0: "hooka grave acute circ tilde macr breve dot uml caron ring llig rlig rcommaa dblac "
    "candra cedil ogon dotb dbldotb ringb dblunder under commab rcedil breveb ldbltil rdbltil",
    0xFE: "commaa",
}
_BYTES = {
    name: byte for first, run in _RUNS.items() for byte, name in enumerate(run.split(), first)
} | {f"{byte:02X}": byte for byte in [*range(0x1D), *range(0x20, 0x100)]}


def recognise(head: str) -> bool:
    return bool(re.search(r"(?:\A|[\r\n])[ \t\xa0]*=(?:LDR|[0-9]{3})[ \t\xa0]", head[:2000]))


def _character(found: re.Match[str]) -> str:
    if re.fullmatch(r"U\+0*(?:10|[0-9A-F])?[0-9A-F]{4}", found[1]):
        return chr(int(found[1][2:], 16))
    return _RESERVED.get(found[1], found[0])


def _unescape(text: str, encoding: str) -> str:
    """Names of MARC-8 bytes keep MARC-8's order, with an accent before its letter."""
    if encoding != MARC8 and not any(name in _BYTES for name in _MNEMONIC.findall(text)):
        return _MNEMONIC.sub(_character, text)
    text = _MNEMONIC.sub(
        lambda name: chr(0xDC00 + _BYTES[name[1]]) if name[1] in _BYTES else _character(name), text
    )
    return marc8.decode_text(b"".join(map(_as_marc8, text)))


def _as_marc8(char: str) -> bytes:
    # Raw bytes travel as surrogates, as they do from an undecodable file.
    if char.isascii() or "\udc00" <= char <= "\udcff":
        return bytes([ord(char) & 0xFF])
    return b"&#x%04X;" % ord(char)


def _convert(encoding: str, block: Block, report: Report) -> Record:
    leader, fields = None, []
    for tag, lines in block.fields:
        if any(line.startswith("=") for line in lines[1:]):
            raise MarcError("The line after field %(tag)s has no valid tag.", tag=tag)
        text = " ".join(lines)
        # A backslash is a blank only where blanks are codes. In text it is the won sign.
        head, *subfields = [text] if tag == LEADER or tag.startswith("00") else text.split("$")
        parts = [head.replace("\\", " "), *subfields]
        data = DELIMITER.join(_unescape(part, encoding) for part in parts)
        if tag == LEADER:
            leader = data[:24] + data[24:].rstrip()
        else:
            fields.append(Field(tag, data))
    return repairs.make_record(leader, fields, report)


def _detect_encoding(stream: IO[bytes], head: bytes) -> str:
    return streams.detect_encoding(stream, head, may_be_marc8=True)


def read(stream: IO[bytes], encoding: str, given: bool) -> Iterator[Found]:
    return tagged_lines.read(stream, encoding, _START, partial(_convert, encoding))


def _name(found: re.Match[str]) -> str:
    return "{" + _NAMES.get(found[0], f"U+{ord(found[0]):04X}") + "}"


def _coded(text: str) -> str:
    return re.sub(r"[\\${}\0-\x1f]", _name, text).replace(" ", "\\")


def record_text(record: Record, report: Report) -> str:
    lines = ["=LDR  " + _coded(record.leader).replace("\\", " ")]
    for field in record.fields:
        if field.tag in (LEADER, "000"):
            raise MarcError("This format keeps the tag %(tag)s for the leader.", tag=field.tag)
        head, *subfields = [field.data] if field.is_control else field.data.split(DELIMITER)
        values = (re.sub(r"[${}\0-\x1f]", _name, subfield) for subfield in subfields)
        lines.append(f"={field.tag}  " + "$".join([_coded(head), *values]))
    return "\n".join(lines)


FORMAT = Format(
    label="MARCMaker (.mrk)",
    media_type="text/plain",
    extension="mrk",
    encodings=tagged_lines.ENCODINGS,
    sink=partial(tagged_lines.sink, record_text),
    source=Source(recognise, _detect_encoding, read),
)
