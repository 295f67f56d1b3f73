"""Which library system wrote a copy field, and what that system's subfields and codes mean.

A tag does not tell: Koha's 952 has the barcode in $p, where FOLIO's has the loan type.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from catalog.marc.punctuation import plain
from catalog.marc.record import Field
from catalog.marc.status_words import meaning_of

#: A word or flag as the field has it, and the status that it means. An unknown one means "".
Word = tuple[str, str]
_Values = Mapping[str, str]

_NOT_LENDABLE = "not_lendable"
_UUID = re.compile("[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_LETTERS = re.compile(r"[\W_]+")


def _codes(**by_status: str) -> dict[str, str]:
    return {code: status for status, codes in by_status.items() for code in codes.split()}


# Each system's own codes, in lower case and without spaces or marks.
_SIRSI_CODES = _codes(
    available="reshelving",
    on_loan="checkedout ill",
    lost="longovrdue longoverdue claimsretd",
    not_lendable="intransit holds inprocess inshipping onorder mending cataloging reserves",
)
_EVERGREEN_CODES = _codes(
    available="available reshelving",
    on_loan="checkedout ill",
    lost="lost lostandpaid missing longoverdue",
    withdrawn="discardweed",
    not_lendable=(
        "intransit canceledtransit onholdsshelf onreservationshelf cataloging reserves bindery "
        "inprocess onorder damaged temporarilyunavailable"
    ),
)
_POLARIS_CODES = _codes(
    available="in checkedin shelving",
    on_loan="out outill econtentexternalloan",
    lost="claimreturned claimneverhad",
    not_lendable="held transferred intransit routed returnedill claimmissingparts",
)
# In 876 $j: Alma's base status, and its process types.
_ALMA_CODES = _codes(
    available="1 iteminplace",
    on_loan="loan ill",
    lost="claimreturnedloan claimedreturned",
    not_lendable=(
        "0 itemnotinplace acq acquisition technical technicalmigration transit holdshelf "
        "transittoremotestorage requested workorderdepartment"
    ),
)
# These fill 876 $j and say nothing of status: BIBSYS's level of cataloguing, and ReCAP's filler.
_NO_STATUS = frozenset(("", "kat", "mini", "notused"))
_KOHA_FLAGS = {"0": "withdrawn", "1": "lost", **dict.fromkeys("745", _NOT_LENDABLE)}
# Koha writes a flag as a number or, if asked to, as that number's label.
_KOHA_UNSET = re.compile(r"0?|no|not (withdrawn|lost|damaged)|available.*", re.IGNORECASE)
_KOHA_ONLY = "01479y"
_EVERGREEN_FLAGS = {
    *("reference", "nonreference", "holdable", "unholdable"),
    *("circulating", "noncirculating", "visible", "hidden"),
}
_IN_HOUSE = re.compile("reading ?room|in.?(house|library)|supervised|(cannot|not|no) circ", re.I)


def _key(word: str) -> str:
    return _LETTERS.sub("", word).lower()


def _status(word: str, codes: Mapping[str, str]) -> Iterator[Word]:
    if word:
        yield word, codes.get(_key(word)) or meaning_of(word)


def _restriction(word: str) -> Iterator[Word]:
    """A shelf or a loan type is no status, but some of them keep a copy from being lent."""
    if word:
        status = _NOT_LENDABLE if _IN_HOUSE.search(word) else meaning_of(word)
        if status not in ("", "available"):
            yield word, status


def _koha_words(item: _Values, _field: Field) -> Iterator[Word]:
    for code, status in _KOHA_FLAGS.items():
        if item[code] != "0" and not _KOHA_UNSET.fullmatch(item[code]):
            yield f"952 ${code} {item[code]}", status
    if item["q"].strip("0-"):
        yield "952 $q", "on_loan"


def _folio_words(item: _Values, _field: Field) -> Iterator[Word]:
    yield from _restriction(item["p"])
    if item["t"] == "1":  # suppressed from discovery
        yield "952 $t 1", _NOT_LENDABLE


def _sirsi_words(item: _Values, _field: Field) -> Iterator[Word]:
    """$k is where the copy is now, if that is not its home in $l."""
    if item["k"] != item["l"]:
        yield from _status(item["k"], _SIRSI_CODES)
    yield from _restriction(item["l"])
    if item["r"] == "N":  # does not circulate
        yield "999 $r N", _NOT_LENDABLE


def _evergreen_words(item: _Values, field: Field) -> Iterator[Word]:
    yield from _status(item["s"] or item["z"], _EVERGREEN_CODES)
    for flag in field.get_all("x"):
        if flag in ("noncirculating", "reference", "hidden"):
            yield flag, _NOT_LENDABLE


def _polaris_words(item: _Values, _field: Field) -> Iterator[Word]:
    yield from _status(item["r"], _POLARIS_CODES)


def _item_words(item: _Values, _field: Field) -> Iterator[Word]:
    if _key(item["j"]) not in _NO_STATUS:
        yield from _status(item["j"], _ALMA_CODES)
    yield from _restriction(item["h"])


class System(NamedTuple):
    """One system's copy field.

    `codes` gives the subfields of each of a `Holding`'s values: a call number and a note are all
    of theirs, and any other value is the first that is there. Other libraries see `shared`.
    """

    name: str
    codes: Mapping[str, str]
    shared: str
    words: Callable[[_Values, Field], Iterator[Word]] | None = None


def _layout(barcode: str, call_number: str, location: str, branch: str, **rest: str) -> _Values:
    return {
        "barcode": barcode,
        "call_number": call_number,
        "location": location,
        "branch": branch,
        **rest,
    }


KORMARC = System(
    "KORMARC", {"barcode": "l", "location": "f", "volume": "v", "copy_number": "c"}, "acflv"
)
KOHA = System(
    "Koha",
    _layout("p", "o", "c", "a", volume="h", copy_number="t", item_type="y", price="gv", note="xz"),
    "0124578abchopty",
    _koha_words,
)
FOLIO = System(
    "FOLIO",
    _layout("m", "feg", "ds", "c", volume="jkl", copy_number="n", item_type="i"),
    "abcdefghijklmnpst",
    _folio_words,
)
SIRSI = System(
    "Sirsi",
    _layout("i", "a", "l", "m", volume="v", copy_number="c", item_type="t", price="p", note="o"),
    "aciklmrtvw",
    _sirsi_words,
)
EVERGREEN = System(
    "Evergreen",
    _layout("p", "kjm", "c", "b", copy_number="t", item_type="g", price="y"),
    "abcgjkmpt",
    _evergreen_words,
)
POLARIS = System(
    "Polaris",
    _layout(
        "p", "khjim", "db", "a", volume="v", copy_number="t", item_type="w", price="0", note="xz"
    ),
    "abdhijkmprtvw",
    _polaris_words,
)
LOCATION = System(
    "MARC 852",
    _layout("p", "khjim", "c", "ba", volume="3", copy_number="t", note="xz"),
    "02368abchijklmpt",
)
# Alma's too. What it leaves out is in the 852 that it belongs to.
ITEM = System(
    "MARC 876",
    {**LOCATION.codes, "call_number": "", "location": "l", "branch": "", "price": "c"},
    "038ahjlpt",
    _item_words,
)
BY_NAME = {s.name: s for s in (KORMARC, KOHA, FOLIO, SIRSI, EVERGREEN, POLARIS, LOCATION, ITEM)}
COPY_TAGS = frozenset(("049", "852", "876", "952", "999"))


def system_of(field: Field) -> System | None:
    """None for a field that is not about a copy, or that no known system wrote."""
    match field.tag:
        case "049":
            return KORMARC
        case "852":
            return _system_of_852(field)
        case "876":
            return ITEM
        case "952" if _is_folio(field):
            return FOLIO
        case "952" if plain(field.get("p")):
            return KOHA
        case "999" if _is_sirsi(field):
            return SIRSI
    return None


def is_shared(system: System, code: str, text: str) -> bool:
    """Whether other libraries may see this subfield."""
    if system is EVERGREEN and code in ("s", "x", "z"):  # elsewhere these are notes
        return text in _EVERGREEN_FLAGS or _key(text) in _EVERGREEN_CODES
    if system is POLARIS and code == "r":  # it may be another system's, and no status
        return any(meaning for _, meaning in _status(text, _POLARIS_CODES))
    return bool(code) and code in system.shared


def gives_status(system: System, code: str, text: str) -> bool:
    """Whether this subfield, standing alone, says something of a copy's status."""
    item = defaultdict(str, {code: plain(text)})
    return bool(system.words and any(system.words(item, Field.of("", "  ", [(code, text)]))))


def _has(field: Field, codes: str) -> int:
    return sum(f"\x1f{code}" in field.data for code in codes)


def _is_folio(field: Field) -> bool:
    """Some tools drop its indicators. Koha's $m is a count of renewals."""
    return field.data[:2] == "ff" or (len(field.get("m")) > 3 and not _has(field, _KOHA_ONLY))


def _is_sirsi(field: Field) -> bool:
    """FOLIO's 999 $i is the record's key."""
    barcode = plain(field.get("i"))
    return bool(barcode) and field.data[:2] != "ff" and not _UUID.fullmatch(barcode)


def _system_of_852(field: Field) -> System:
    if "\x1fp" in field.data:
        if _has(field, "rw"):  # which MARC does not define
            return POLARIS
        two_libraries = field.ind1 == "4" and len(field.get_all("b")) == 2 and _has(field, "j")
        flagged = len(_EVERGREEN_FLAGS.intersection(field.get_all("x"))) > 1
        if two_libraries or flagged or field.get("a") == "gaaagpl":
            return EVERGREEN
    return LOCATION
