"""Making a record's fields true to its copies.

The fields that its library system wrote are corrected in place and keep whatever else they hold.
A copy of which they cannot say everything also gets Jangseo's own 852 and 876.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from catalog.marc import own_fields, systems
from catalog.marc.doubts import is_implausible
from catalog.marc.entry import Entry
from catalog.marc.holdings import Holding, copies, place_in
from catalog.marc.iso2709 import MAX_FIELD
from catalog.marc.punctuation import plain
from catalog.marc.record import Dialect, Field, Record
from catalog.marc.systems import System, system_of

_SHARED = ("call_number", "location", "branch", "volume", "copy_number", "item_type")
_TEXTS = (*_SHARED, "price", "note")
_IN_049 = {"volume": "v", "copy_number": "c", "location": "f"}
# The subfield in which a system gives a status, and its word for each of `_STATUSES`.
_STATUSES = ("available", "on_loan", "not_lendable", "lost", "withdrawn")
_STATUS_WORDS = {
    systems.SIRSI.name: ("k", ("", "CHECKEDOUT", "UNAVAILABLE", "LOST", "DISCARD")),
    systems.POLARIS.name: ("r", ("In", "Out", "Unavailable", "Lost", "Withdrawn")),
    systems.EVERGREEN.name: (
        "z",
        ("Available", "Checked out", "Temporarily Unavailable", "Lost", "Discard/Weed"),
    ),
    systems.ITEM.name: ("j", tuple(status.replace("_", " ") for status in _STATUSES)),
}
_KOHA_FLAGS = {"withdrawn": "0", "lost": "1", "not_lendable": "7"}

_Subfields = list[tuple[str, str]]
_Reading = Callable[[Holding], Holding]


def restated(
    entry: Entry,
    holdings: Iterable[Holding],
    *,
    as_stored: _Reading = lambda copy: copy,
    leave: Collection[str] = (),
) -> Entry:
    """The entry that gives exactly these copies. The same object, if it does so already.

    `as_stored` tells what an import makes of a copy that it reads. Barcodes to `leave` are no
    copies of the record, but stay in it.
    """
    wanted = {copy.barcode: copy for copy in holdings}
    said = _said(entry, as_stored)
    if said.keys() - set(leave) == wanted.keys() and all(
        _agree(said[barcode], copy) for barcode, copy in wanted.items()
    ):
        return entry
    entry = own_fields.without_own(entry)
    if entry.record.is_deleted and any(copy.status != "withdrawn" for copy in wanted.values()):
        leader = entry.record.leader
        entry = entry._replace(record=entry.record._replace(leader=f"{leader[:5]}c{leader[6:]}"))
    listed = copies(entry)
    # By barcode as the record spells it: the copy as it is now, or None if it has gone.
    now = {
        copy.barcode: wanted.get(barcode)
        for copy in listed
        if (barcode := as_stored(copy).barcode) not in leave
    }
    entry = _with_items_corrected(entry, now, as_stored)
    if entry.dialect is Dialect.KORMARC or any(copy.source == "049" for copy in listed):
        carried = {copy.barcode for copy in now.values() if copy}
        new = [copy for barcode, copy in wanted.items() if barcode not in carried]
        is_stale = any(
            copy.source == "049" and not _049_agrees(copy, now.get(copy.barcode, copy))
            for copy in listed
        )
        if new or is_stale:
            entry = entry._replace(record=_with_049(entry.record, listed, now, new))
    said = _said(entry, as_stored)
    rest = [c for barcode, c in wanted.items() if not _agree(said.get(barcode), c)]
    record = entry.record.adding(*_pairs(rest))
    return Entry.of(record, entry.dialect, entry.holdings, encoding=entry.encoding)


def with_copies(entry: Entry, holdings: Iterable[Holding]) -> Entry:
    """The entry with those of the copies that it does not carry yet, less their private data."""
    listed = copies(entry)
    carried = {copy.barcode for copy in listed}
    new = [
        Holding(copy.barcode, **{name: getattr(copy, name) for name in _SHARED})
        for copy in holdings
        if copy.barcode not in carried
    ]
    if not new:
        return entry
    if entry.dialect is Dialect.KORMARC:
        entry = entry.replacing(_with_049(entry.record, listed, {}, new))
        said = _said(entry, lambda copy: copy)
        new = [copy for copy in new if not _covers(said.get(copy.barcode), copy)]
    taken = sum(map(own_fields.is_own, entry.record.fields))
    return entry.replacing(entry.record.adding(*_pairs(new, taken + 1)))


def _said(entry: Entry, as_stored: _Reading) -> dict[str, Holding]:
    """Of a barcode that is listed twice, the first counts."""
    return {copy.barcode: copy for copy in map(as_stored, reversed(copies(entry)))}


def _status(copy: Holding) -> str:
    """What a new copy gets: a word that is not known never makes it available."""
    return copy.status or ("not_lendable" if copy.status_word else "available")


def _facts(copy: Holding) -> tuple[object, ...]:
    return (
        *(getattr(copy, name) for name in _TEXTS),
        *(_status(copy), copy.donor, copy.part_count or 1, copy.part_names),
        *(copy.already_tagged, copy.columns or None),
    )


def _agree(said: Holding | None, copy: Holding) -> bool:
    return said is not None and _facts(said) == _facts(copy) and not is_implausible(said)


def _covers(said: Holding | None, copy: Holding) -> bool:
    return said is not None and all(getattr(copy, n) in ("", getattr(said, n)) for n in _SHARED)


def _pairs(holdings: Iterable[Holding], first: int = 1) -> Iterator[Field]:
    for number, copy in enumerate(holdings, first):
        parts = copy.part_count if copy.part_count > 1 else 0
        yield from own_fields.pair(number, copy.by_name() | {"part_count": parts})


def _049_agrees(said: Holding, copy: Holding | None) -> bool:
    return copy is not None and all(getattr(said, n) == plain(getattr(copy, n)) for n in _IN_049)


def _with_049(
    record: Record, listed: list[Holding], now: Mapping[str, Holding | None], new: list[Holding]
) -> Record:
    """The record with its 049 written anew, where it stood."""
    said = {copy.barcode: copy for copy in reversed(listed)}
    old = record.get_all("049")
    common: _Subfields = []
    groups: list[_Subfields] = []
    for field in old:
        group = common
        for code, text in field.subfields:
            if code == "l":
                barcode = plain(text)
                copy = now.get(barcode, said.get(barcode))
                group = _group(copy, text) if copy else []
                groups += [group] if copy else []
            elif code not in _IN_049.values():
                group.append((code, text))
    groups += [_group(copy, copy.barcode) for copy in new]
    together = len({dict(group).get("f") for group in groups}) == 1
    indicators = ("0" if together else "1") + (old[0].ind2 if old else " ")
    fields = list(_within_limit(indicators, list(dict.fromkeys(common)), groups))
    if not old:
        return record.adding(*fields)
    at = record.fields.index(old[0])
    rest = (field for field in record.fields[at:] if field.tag != "049")
    return Record(record.leader, (*record.fields[:at], *fields, *rest))


def _group(copy: Holding, barcode: str) -> _Subfields:
    values = ((code, plain(getattr(copy, name))) for name, code in _IN_049.items())
    return [("l", barcode), *((code, text) for code, text in values if text)]


def _within_limit(indicators: str, common: _Subfields, groups: list[_Subfields]) -> Iterator[Field]:
    """One 049, or several where one would be longer than ISO 2709 allows."""
    head = Field.of("049", indicators, common).data
    room = free = MAX_FIELD - 1 - len(head.encode())
    pieces: list[str] = []
    for group in groups:
        piece = Field.of("049", "", group).data
        if pieces and len(piece.encode()) > free:
            yield Field("049", head + "".join(pieces))
            pieces, free = [], room
        pieces.append(piece)
        free -= len(piece.encode())
    if pieces or common:
        yield Field("049", head + "".join(pieces))


def _with_items_corrected(
    entry: Entry, now: Mapping[str, Holding | None], as_stored: _Reading
) -> Entry:
    """The entry, for reading only, with each field about a copy corrected or taken out."""
    others = tuple(field for field in entry.record.fields if field.tag != "049")
    items = copies(entry._replace(record=Record(entry.record.leader, others)))
    said = {copy.barcode: copy for copy in reversed(items)}
    tags = {copy.source for copy in items}
    if "876" in tags:
        tags.add("852")

    # An 852 without a barcode says where the copies of its 876s stand.
    under: defaultdict[tuple[str, str], list[Holding]] = defaultdict(list)
    for barcode, listed in said.items():
        if listed.source == "876" and (current := now.get(barcode)):
            under[listed.call_number, listed.branch].append(current)
    moved = {
        place: held[0].call_number
        for place, held in under.items()
        if {copy.call_number for copy in held} == {held[0].call_number} != {place[0]}
    }

    def corrected_place(field: Field) -> Field:
        place = place_in(field)
        if (new := moved.get((place.call_number, place.branch))) is None:
            return field
        codes = systems.LOCATION.codes["call_number"]
        return Field.of(field.tag, field.head, _replaced(field.subfields, codes, "h", plain(new)))

    def corrected(field: Field) -> Field | None:
        if field.tag not in tags or not (system := system_of(field)):
            return field
        key = system.codes["barcode"]
        named = [barcode for text in field.get_all(key) if (barcode := plain(text)) in said]
        if not named and system is systems.LOCATION:
            return corrected_place(field)
        if gone := {barcode for barcode in named if barcode in now and not now[barcode]}:
            kept = [(c, text) for c, text in field.subfields if c != key or plain(text) not in gone]
            return Field.of(field.tag, field.head, kept) if gone != set(named) else None
        if len(named) == 1 and (copy := now.get(named[0])):
            return _corrected(field, system, as_stored(said[named[0]]), copy)
        return field

    record, *holdings = (
        Record(each.leader, tuple(filter(None, map(corrected, each.fields))))
        for each in entry.records
    )
    return entry._replace(record=record, holdings=tuple(holdings))


def _corrected(field: Field, system: System, said: Holding, copy: Holding) -> Field:
    subfields = field.subfields
    for name in _TEXTS:
        codes, new = system.codes.get(name, ""), getattr(copy, name)
        if codes and getattr(said, name) != new:
            subfields = _replaced(subfields, codes, _code_to_write(codes), plain(new))
    if _status(said) != _status(copy):
        subfields = _with_status(subfields, system, _status(copy))
    return field if subfields == field.subfields else Field.of(field.tag, field.head, subfields)


def _code_to_write(codes: str) -> str:
    """Of a call number's parts, the one that is no prefix or suffix."""
    return {"khjim": "h", "kjm": "j", "feg": "e"}.get(codes, codes[0])


def _replaced(subfields: _Subfields, codes: str, code: str, text: str) -> _Subfields:
    """With one subfield, or none for empty text, in place of all that have these codes."""
    outdated = set(codes)
    at = next((at for at, each in enumerate(subfields) if each[0] in outdated), len(subfields))
    rest = [each for each in subfields[at:] if each[0] not in outdated]
    return [*subfields[:at], *([(code, text)] if text else []), *rest]


def _with_status(subfields: _Subfields, system: System, status: str) -> _Subfields:
    """The status in the system's own terms where it has them, and else none at all."""
    if system is systems.KOHA:
        rest = _replaced(subfields, "01457q", "", "")
        if status == "on_loan":  # Koha says so by a due date, which is not known here.
            return rest
        return [*((code, str(int(code == _KOHA_FLAGS.get(status)))) for code in "0147"), *rest]
    # A subfield that gives a status all by itself is outdated, unless it is the copy's shelf.
    subfields = [
        (code, text)
        for code, text in subfields
        if code in system.codes["location"] or not systems.gives_status(system, code, text)
    ]
    if system.name not in _STATUS_WORDS:
        return subfields
    code, words = _STATUS_WORDS[system.name]
    return _replaced(subfields, code, code, words[_STATUSES.index(status)])
