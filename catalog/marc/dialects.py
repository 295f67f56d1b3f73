"""Telling KORMARC from MARC 21, and both from UNIMARC."""

import re

from catalog.marc.charsets import CP949, MARC8
from catalog.marc.record import Dialect, Record

_HANGUL = re.compile("[가-힣]")
_KOREAN_PLACES = {"ulk", "ggk", "bnk", "tgk", "tjk", "kjk", "gak", "hbk", "hck", "jbk", "jnk"}
_BY_ENCODING = {CP949: 1, MARC8: -2}
_BY_CATALOGUING_FORM = {"k": 4, "a": -1, "i": -1}
_BY_TIMESTAMP_LENGTH = {14: 1, 16: -1}
# UNIMARC's 100 $a: the date of entry, the type of date, two years, and more codes.
_CODED_DATA = re.compile(r"[0-9 |#-]{8}[a-z |#-][0-9 |#u?-]{4}.{8,}|[0-9]{8}[a-z].{10,}")


def is_unimarc(record: Record) -> bool:
    """It has its title in 200 and codes in 100 and 101, as have CNMARC, RUSMARC and their kin."""
    if record.get("245"):
        return False
    coded = _CODED_DATA.fullmatch(record.value("100", "a"))
    return bool(coded or (record.value("200", "a") and not record.get("008")))


def detect_dialect(record: Record, encoding: str = "", default: Dialect | None = None) -> Dialect:
    """Weigh the signs of each. With none either way, `default` decides, or else MARC 21.

    No one sign is enough: Korean libraries add 049 and 056 to the MARC 21 records that they copy.
    """
    texts = {field.tag: field.data for field in reversed(record.fields)}
    title = texts.get("245", "")
    agency = texts.get("040", "").partition("\x1fa")[2][:1]
    korean = (
        _BY_ENCODING.get(encoding, 0)
        + _BY_CATALOGUING_FORM.get(record.leader[18], 0)
        + _BY_TIMESTAMP_LENGTH.get(len(texts.get("005", "")), 0)
        + 4 * (record.leader[6] == "w")
        + 4 * ("\x1fd" in title or "\x1fx" in title)
        - 5 * ("\x1ff" in title and record.leader[8] != " ")  # danMARC has a 245 $d too.
        - 6 * ("\x1fc" in title)
        + 2 * (texts.get("008", "")[15:18] in _KOREAN_PLACES)
        + 2 * ("\x1fg" in texts.get("020", ""))
        + ("\x1fl" in texts.get("049", ""))
        + ("056" in texts)
        + 2 * bool(_HANGUL.search(title))
        + agency.isdigit()
        - agency.isalpha()
    )
    if not korean:
        return default or Dialect.MARC21
    return Dialect.KORMARC if korean > 0 else Dialect.MARC21
