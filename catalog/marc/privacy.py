"""What other libraries may see of a record: its description, and where its copies stand."""

from catalog.marc import systems
from catalog.marc.entry import Entry
from catalog.marc.record import Dialect, Field, Record

# Of a field about copies only the listed subfields are shared, so that whatever a library system
# adds stays private: library, shelf, barcode, call number, volume, type and availability.
# Each system's own list is in `systems`.
_SHARED_SUBFIELDS = {
    **dict.fromkeys(("877", "878"), systems.ITEM.shared),
    **dict.fromkeys(("863", "864", "865", "866", "867", "868"), "8abcdefghijklmpt"),
}
_COPY_NOTES = {"361", "541", "561", "562", "563", "583"}
_KORMARC_ACCESS_POINTS = {"900", "910", "911", "930", "940", "949"}
_HOLDINGS_CODES = {"001", "003", "004", "005", "007", "008", "014", "853", "854", "855"}


def public(entry: Entry) -> Entry:
    """The entry without prices paid, donors, notes on copies and local fields of unknown use."""
    record, *holdings = (_shared_record(each, entry.dialect) for each in entry.records)
    return entry.replacing(record, holdings)


def _shared_record(record: Record, dialect: Dialect) -> Record:
    of_holdings = record.kind == "holdings"
    fields = (
        field
        if "050" <= field.tag < "360" and not of_holdings
        else _shared(field, dialect, of_holdings)
        for field in record.fields
    )
    return Record(record.leader, tuple(field for field in fields if field is not None))


def _with(field: Field, kept: list[tuple[str, str]]) -> Field | None:
    return Field.of(field.tag, field.head[:2], kept) if kept else None


def _shared(field: Field, dialect: Dialect, of_holdings: bool) -> Field | None:
    tag = field.get("6")[:3] if field.tag == "880" else field.tag
    if tag in systems.COPY_TAGS and (system := systems.system_of(Field(tag, field.data))):
        return _with(field, [each for each in field.subfields if systems.is_shared(system, *each)])
    if codes := _SHARED_SUBFIELDS.get(tag):
        return _with(field, [each for each in field.subfields if each[0] and each[0] in codes])
    if of_holdings:
        return field if tag in _HOLDINGS_CODES else None
    if dialect is Dialect.KORMARC and tag in _KORMARC_ACCESS_POINTS:
        # Other systems keep their copies in 949.
        return None if tag == "949" and not set(dict(field.subfields)) <= set("anpsvx") else field
    private = (
        tag in _COPY_NOTES
        or tag >= "900"
        or tag.startswith(("59", "859", "89"))
        or (tag == "542" and field.ind1 == "0")
        # $5 marks a note or a name, such as a donor's, as true of one library's copy only.
        or (tag.startswith(("5", "7")) and "\x1f5" in field.data)
    )
    return None if private else field
