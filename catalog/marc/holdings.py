"""The copies that a record carries, wherever its library system puts them."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple, Self

from catalog.marc import own_fields, systems
from catalog.marc.entry import Entry
from catalog.marc.punctuation import plain
from catalog.marc.record import Dialect, Field, Record
from catalog.marc.status_words import meaning_of, strongest
from catalog.marc.systems import System, system_of

_BLANKS = dict.fromkeys("0123456789abcdefghijklmnopqrstuvwxyz", "")
_SPOKEN_OF = {
    name: frozenset([*system.codes, "call_number", *["status"] * bool(system.words)])
    for name, system in systems.BY_NAME.items()
} | {own_fields.NAME: own_fields.SPOKEN_OF}


class _Values(NamedTuple):
    barcode: str
    call_number: str = ""
    location: str = ""
    branch: str = ""
    volume: str = ""
    copy_number: str = ""
    item_type: str = ""
    status: str = ""
    price: str = ""
    note: str = ""
    source: str = ""


class Holding(_Values):
    """One copy. Price and note are private.

    `status` is empty when the field does not say. `source` is the field's tag, and `system` the
    name of its layout. Programs unpack and compare the tuple, so it never grows: the attributes
    below are given by name, and are no part of it.
    """

    status_word: str = ""  # as the field has it. If `status` is empty, it is not known
    system: str = ""
    owner: str = ""  # the library of an 852 that also names a place within it
    # Only Jangseo's own fields give these, which are private too.
    donor: str = ""
    part_count: int = 0
    part_names: tuple[str, ...] = ()
    already_tagged: bool = False
    columns: dict[str, str] | None = None

    def __new__(cls, *values: str, **named: Any) -> Self:
        further = {name: named.pop(name) for name in _FURTHER.intersection(named)}
        holding = super().__new__(cls, *values, **named)
        vars(holding).update(further)
        return holding

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self.by_name() | changes)

    def by_name(self) -> dict[str, Any]:
        """The tuple's values, and the attributes that were given."""
        return self._asdict() | vars(self)

    @property
    def speaks_of(self) -> frozenset[str]:
        """The values that the field's system writes whenever a copy has them.

        If one of these is empty, the copy has none, and with neither a status nor a
        `status_word` it is on its shelf. Of any other value the field cannot tell.
        """
        return _SPOKEN_OF.get(self.system, frozenset())


_FURTHER = frozenset(Holding.__annotations__)


def copies(entry: Entry) -> list[Holding]:
    """Every copy that has a barcode, repeats included. Those of a deleted record are withdrawn.

    Jangseo's own fields outrank any other about the same barcode.
    """
    rest = own_fields.without_own(entry)
    if rest is entry:
        return _of_its_system(entry)
    own = [
        Holding(**values, source="876", system=own_fields.NAME)
        for values in own_fields.read(entry.record)
    ]
    first = {copy.barcode: copy for copy in reversed(own)}
    found = [first.get(copy.barcode, copy) for copy in _of_its_system(rest)]
    listed = {copy.barcode for copy in found}
    return _unless_deleted(entry.record, found + [c for c in own if c.barcode not in listed])


def _of_its_system(entry: Entry) -> list[Holding]:
    record = entry.record
    fields = [field for field in record.fields if field.tag in systems.COPY_TAGS]
    tag = _item_tag(fields)
    korean: list[Holding] = []
    found: list[Holding] = []
    for field in fields:
        if field.tag == "049":
            if entry.dialect is Dialect.KORMARC or (tag == "852" and _is_korean(field)):
                korean += _kormarc(field, record)
        elif field.tag == tag != "852" and (system := system_of(field)):
            found.append(_item(field, system))
    if tag == "852" and (entry.holdings or any(field.tag != "049" for field in fields)):
        found = [c for each in entry.records for c in _unless_deleted(each, _standard(each))]
    if found:
        listed = {"", *(copy.barcode for copy in korean)}
        korean += [copy for copy in found if copy.barcode not in listed]
    return _unless_deleted(record, korean)


def _unless_deleted(record: Record, held: Iterable[Holding]) -> list[Holding]:
    if record.is_deleted:
        return [copy._replace(status="withdrawn", status_word="") for copy in held]
    return list(held)


def _is_korean(field: Field) -> bool:
    """Korean libraries add their 049 to MARC 21 records. OCLC's names a library by letters."""
    return not field.get("a")[:1].isalpha() and any(map(str.isdigit, field.get("l")))


def _item_tag(fields: Iterable[Field]) -> str:
    """Where the record's system keeps copies. An 852 in a Koha record came with a copied record.

    A tag alone does not tell: others use 952 and 999 too, but not with these subfields.
    """
    numbered = False
    for field in fields:
        if field.tag in ("952", "999"):
            if (system := system_of(field)) and plain(field.get(system.codes["barcode"])):
                return field.tag
            numbered |= field.tag == "999" and field.get("c").isdecimal() and bool(field.get("d"))
    return "952" if numbered else "852"


def _joined(*parts: str) -> str:
    return " ".join(filter(None, map(plain, filter(None, parts))))


def _values(field: Field) -> dict[str, str]:
    """The first value of each subfield, and empty text for the others."""
    return _BLANKS | {code: plain(text) for code, text in reversed(field.subfields)}


@lru_cache(maxsize=1024)
def status_of(words: str) -> str:
    """The status that a library system's words mean, or empty text."""
    # Codes may come side by side, as in `AVAILABLE STACKS`.
    codes = words.split() if words.isascii() and "not" not in words.lower() else []
    return meaning_of(words) or strongest(meaning_of(code) for code in codes if len(code) > 3)


def _numbered(label: str, number: str) -> str:
    return label + number if number.isdecimal() else number


def _kormarc(field: Field, record: Record) -> Iterator[Holding]:
    """Each $l opens a copy, and the $v, $c and $f after it are that copy's."""
    common: dict[str, str] = {}
    groups: list[dict[str, str]] = []
    for code, text in field.subfields:
        if code == "l":
            groups.append({})
        (groups[-1] if groups else common).setdefault(code, plain(text))
    if field.ind1 != "1" and len(shelves := field.get_all("f")) == 1:
        common["f"] = plain(shelves[0])
    shelved, price = _shelved(record), plain(record.value("950", "b"))
    for group in groups:
        copy = _BLANKS | common | group
        if copy["l"]:
            yield Holding(
                barcode=copy["l"],
                call_number=_call_number(shelved, copy["f"], copy["v"], copy["c"]),
                location=copy["f"],
                volume=copy["v"],
                copy_number=copy["c"],
                price=price,
                source="049",
                system=systems.KORMARC.name,
            )


def call_number(record: Record, shelf: str, volume: str, copy_number: str) -> str:
    """The record's call number, with what one copy adds to it."""
    return _call_number(_shelved(record), shelf, volume, copy_number)


def _shelved(record: Record) -> tuple[str, str]:
    """The class number with the author's mark, and the part that follows them."""
    for tag in ("090", "052", "056", "082"):
        if field := record.get(tag):
            return _joined(field.get("a"), field.get("b")), plain(field.get("c"))
    return "", ""


def _call_number(shelved: tuple[str, str], shelf: str, volume: str, copy_number: str) -> str:
    number, part = shelved
    if part and part.lower().removeprefix("v.") == volume.lower().removeprefix("v."):
        part = ""  # Many libraries give the volume twice.
    return _joined(shelf, number, part, _numbered("v.", volume), _numbered("c.", copy_number))


def _standard(record: Record) -> Iterator[Holding]:
    """876 with the 852 that it is linked to or follows, and any 852 with a barcode of its own."""
    fields = record.get_all("852", "876")
    if not fields:
        return
    places = [field for field in fields if field.tag == "852"]
    links = {(code, f.get(code)): f for f in places for code in "08" if f.get(code)}
    barcodes = {plain(field.get("p")) for field in fields if field.tag == "876"}
    place = places[0] if places else Field("852", "")
    for field in fields:
        if field.tag == "876":
            link = links.get(("0", field.get("0"))) or links.get(
                ("8", field.get("8").split(".")[0])
            )
            yield _placed(link or place, field)
            continue
        place = field
        system = system_of(field) or systems.LOCATION
        if own := [code for code in map(plain, field.get_all("p")) if code not in barcodes]:
            item = _item(field, system)
            yield from (item._replace(barcode=barcode) for barcode in own)


def place_in(field: Field) -> Holding:
    """What an 852 says of the copies that stand under it."""
    return _item(field, systems.LOCATION)


def _placed(place_field: Field, item_field: Field) -> Holding:
    place, item = place_in(place_field), _item(item_field, systems.ITEM)
    return item._replace(
        call_number=place.call_number,
        location=item.location or place.location,
        branch=place.branch,
        owner=place.owner,
        volume=item.volume or place.volume,
        copy_number=item.copy_number or place.copy_number,
        note=_joined(item.note, place.note),
    )


def _item(field: Field, system: System) -> Holding:
    item = _values(field)
    values: dict[str, Any] = {}
    for name, codes in system.codes.items():
        if name == "note":
            values[name] = _joined(*field.get_all(codes)) if any(map(item.get, codes)) else ""
        elif len(codes) == 1:
            values[name] = item[codes]
        elif name == "call_number":
            values[name] = _shelf_mark(field, codes)
        else:
            values[name] = next(filter(None, map(item.get, codes)), "")
    if system is systems.EVERGREEN:  # the owner, and then the library that lends it
        values["branch"] = plain("".join(field.get_all("b")[-1:]))
    if system is systems.LOCATION and item["b"]:
        values["owner"] = item["a"]
    words = tuple(system.words(item, field)) if system.words else ()
    if words:
        meanings = [meaning for _, meaning in words]
        status = strongest(meanings)
        values["status"] = "" if status == "available" and not all(meanings) else status
        values["status_word"] = ", ".join(word for word, _ in words)
    elif system is systems.KOHA and (item["0"] or item["1"]):
        values["status"] = "available"
    return Holding(**values, source=field.tag, system=system.name)


def _shelf_mark(field: Field, codes: str) -> str:
    if "h" in codes and field.get("h"):
        codes = codes.replace("j", "")  # a shelving number stands in for a class number
    return _joined(*(text for code in codes for text in field.get_all(code)))
