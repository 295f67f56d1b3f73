"""Accession numbers. They are text: `0042` is not `42`."""

import re
import unicodedata

from consortium.core.problems import Message, Refused

MAX_LENGTH = 64
MAX_RANGE = 100_000

_NUMBERED = re.compile(r"(.*?)([0-9]{1,30})([^0-9]*)")
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+", re.IGNORECASE)
_ISBN = re.compile(r"97[89](?:-?[0-9]){10}")
_DATE_OR_AMOUNT = re.compile(
    r"(?:19|20)[0-9]{2}([-./])[01]?[0-9]\1[0-3]?[0-9](?:[ T][0-9:]+)?|[0-9]{1,3}(?:,[0-9]{3})+원?"
)
_CALL_NUMBER = re.compile(r"[0-9]{3}(?:\.[0-9]+)?[ -]?[가-힣ㄱ-ㅎ][0-9]|^[0-9]{3}\.[0-9]")
# Of those, the forms that no library gives an accession number.
_SURELY_NONE = re.compile(
    r"(?:19|20)[0-9]{2}([-./])(?:0[1-9]|1[0-2])\1[0-3][0-9](?:[ T][0-9:]+)?"
    r"|[₩\\]?[0-9]{1,3}(?:,[0-9]{3})+원?|[0-9]+원"
    r"|[^0-9]*[0-9]{3}(?:\.[0-9]+[ -]?|[ -])[가-힣ㄱ-ㅎ][0-9]+[가-힣ㄱ-ㅎ].*"
)
_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def parse_barcode(text: str) -> str:
    """The barcode as a scanner would read it."""
    barcode = text.strip()
    if not barcode.isascii():
        barcode = unicodedata.normalize("NFC", barcode).translate(_HALF_WIDTH)
    if not barcode:
        raise Refused("The barcode is missing.")
    if len(barcode) > MAX_LENGTH:
        raise Refused(
            "The barcode “%(text)s…” is longer than %(limit)s characters.",
            text=barcode[:20],
            limit=MAX_LENGTH,
        )
    if not barcode.isprintable():
        raise Refused("The barcode %(text)s holds a control character.", text=repr(barcode))
    if "+" in barcode and _ROUNDED.fullmatch(barcode):
        raise Refused(
            "“%(text)s” is what a spreadsheet left of a barcode. Format the column as text and "
            "export it again.",
            text=barcode,
        )
    return barcode


def refuse_words(barcode: str) -> None:
    """Refuse a title, a name or a heading that stands where a barcode should."""
    if barcode.replace(" ", "").isalpha() and (" " in barcode or not barcode.isascii()):
        raise Refused("“%(text)s” cannot be a barcode: it is words, with no digit.", text=barcode)


def refuse_other_values(barcode: str) -> None:
    """Refuse what is plainly another column's value, since a copy made of it would be tagged."""
    if _SURELY_NONE.fullmatch(barcode):
        raise Refused(
            "“%(text)s” cannot be a barcode: it is a date, a price or a call number.", text=barcode
        )


def doubt_about(barcode: str) -> Message | None:
    """A warning if it looks like something else. It quotes nothing, so that a file gets few."""
    if _ISBN.fullmatch(barcode):
        return Message("The barcode looks like an ISBN, which names a title and not one copy.")
    if _DATE_OR_AMOUNT.fullmatch(barcode) or _CALL_NUMBER.search(barcode):
        return Message("The barcode looks like a date, a price or a call number. Check it.")
    if " " in barcode or not any(map(str.isdecimal, barcode)):
        return Message("The barcode has a space or no digit. Check that it is one.")
    return None


def split_barcodes(text: str) -> list[str]:
    """The barcodes in pasted text: one a line, or with spaces, commas or semicolons between."""
    return re.findall(r"[^\s,;\ufeff]+", text)


def refuse_rows(text: str) -> None:
    """Refuse pasted rows of a table, in which a volume or a year would pass for a barcode."""
    for number, line in enumerate(text.splitlines(), 1):
        pieces = split_barcodes(line)
        passing = sum(piece.isascii() or not piece.isalpha() for piece in pieces)
        if passing > 1 and len(set(map(_is_description, pieces))) > 1:
            raise Refused(
                "Line %(line)s has more than barcodes. Paste barcodes alone, or put a header such "
                "as 등록번호,서명 above the rows.",
                line=number,
            )


def _is_description(piece: str) -> bool:
    """Capitals alone may be a barcode."""
    word = piece.strip(".:!?()\"'")
    return (word.isalpha() and not word.isupper()) or bool(_ISBN.fullmatch(piece))


def barcode_range(first: str, last: str) -> list[str]:
    """Every barcode from the first to the last, with the first one's leading zeros."""
    start, end = (_NUMBERED.fullmatch(parse_barcode(text)) for text in (first, last))
    if not (start and end and start.group(1, 3) == end.group(1, 3)):
        raise Refused(
            "The two ends of a range may differ only in their number, as in EM0001 and EM0250."
        )
    prefix, suffix, width = start[1], start[3], len(start[2])
    low, high = int(start[2]), int(end[2])
    if high < low:
        raise Refused("The range ends before it starts.")
    if f"{high:0{width}}" != end[2]:
        raise Refused("The two ends of the range are not padded to the same number of digits.")
    if high - low >= MAX_RANGE:
        raise Refused("A range may hold at most %(limit)s barcodes.", limit=MAX_RANGE)
    return [f"{prefix}{number:0{width}}{suffix}" for number in range(low, high + 1)]
