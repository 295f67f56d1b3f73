"""What the conversions to MODS and Dublin Core share. Both hold less than MARC does."""

from collections.abc import Iterable, Mapping

from catalog.marc.entry import Entry, Report
from catalog.marc.punctuation import bare, plain
from catalog.marc.record import Field, Record
from consortium.core.problems import Message

NOTE_TAGS = tuple(str(tag) for tag in range(500, 590))
NOTE_CODES = "abcdefghijklmnopqrstuvwxyz"


def unlinked(record: Record) -> Record:
    """The record with each 880 under the tag that it is another script of, after that field."""
    others = [Field(field.get("6")[:3], field.data) for field in record.get_all("880")]
    own = (_without_gaps(f) if others else f for f in record.fields if f.tag != "880")
    kept = Record(record.leader, tuple(own))
    return kept.adding(*(field for field in others if len(field.tag) == 3 and field.tag > "010"))


def _without_gaps(field: Field) -> Field:
    """`<>` only says that the text is in an 880."""
    if "<>" not in field.data or field.is_control:
        return field
    return Field.of(field.tag, field.head, [s for s in field.subfields if bare(s[1]) != "<>"])


def phrase(field: Field, codes: str) -> str:
    """Subfields read as one piece of text, with the punctuation between them."""
    return bare(" ".join(filter(None, map(plain, field.get_all(codes)))))


def note(field: Field) -> str:
    return " ".join(filter(None, map(plain, field.get_all(NOTE_CODES))))


def holding(*pairs: tuple[Iterable[str], str]) -> dict[str, str]:
    """A table of the subfield codes that a format holds, by tag."""
    return {tag: codes for tags, codes in pairs for tag in tags}


def report_rest(entry: Entry, held: Mapping[str, str], name: str, report: Report) -> None:
    """Name each field and subfield that has no place in the format."""
    lost = []
    for field in (field for record in entry.records for field in unlinked(record).fields):
        if field.tag not in held:
            lost.append(field.tag)
        elif not field.is_control:
            codes = (code for code, text in field.subfields if text.strip() and code != "6")
            lost += (f"{field.tag} ${code}" for code in codes if code not in held[field.tag])
    if lost:
        fields = ", ".join(sorted(set(lost)))
        report(Message("%(format)s has no place for %(fields)s.", format=name, fields=fields))
